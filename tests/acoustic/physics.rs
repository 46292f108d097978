use super::*;
use std::f64::consts::PI;

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn shifted(model: &Model, by: &[f64], times: f64) -> Model {
    let values = model.squared_slowness.iter().zip(by).map(|(m, dm)| m + times * dm);
    Model::new(&model.shape, model.spacing, values.collect())
}

#[test]
fn a_uniform_medium_gives_the_analytic_wave() {
    const SPEED: f64 = 2000.0;
    for (shape, order) in [(&[120, 120][..], 4), (&[120, 120], 8), (&[64, 64, 64], 6)] {
        let model = Model::new(shape, 10.0, vec![SPEED.powi(-2); shape.iter().product()]);
        let mut survey = Survey::surface(&model, 230, 12);
        (survey.order, survey.time_step, survey.frequency) = (order, 1e-3, 12.0);
        survey.source = shape.iter().map(|&n| n as f64 * 5.0 - 19.0).collect();
        let mut receiver = survey.source.clone();
        receiver[0] += 120.0;
        survey.receivers = vec![receiver];
        let delay = 120.0 / SPEED;
        let exact = |time: f64| match shape.len() {
            3 => survey.wavelet(time - delay) / (4.0 * PI * 120.0),
            _ => {
                (0..4000)
                    .map(|k| survey.wavelet(time - delay * ((k as f64 + 0.5) * 1e-3).cosh()) * 1e-3)
                    .sum::<f64>()
                    / (2.0 * PI)
            }
        };
        let exact: Vec<f64> = (1..=230).map(|step| exact(step as f64 * 1e-3)).collect();
        let error: Vec<f64> = observe::<f32>(&model, &survey)
            .iter()
            .zip(&exact)
            .map(|(&a, b)| f64::from(a) - b)
            .collect();
        let relative = (dot(&error, &error) / dot(&exact, &exact)).sqrt();
        assert!(relative < 0.04, "{shape:?} {order}: {relative}");
    }
}

#[test]
fn the_layer_absorbs() {
    let model = Model::two_layers(&[100, 100], 0.0);
    let late = |absorbing| {
        let mut survey = Survey::surface(&model, 1200, 25);
        survey.absorbing = absorbing;
        let data = observe::<f64>(&model, &survey);
        dot(&data[data.len() / 2..], &data[data.len() / 2..])
    };
    assert!(late(25) < 1e-3 * late(0));
}

/// `⟨J·dm, d⟩ = ⟨dm, Jᵀ·d⟩`, with `J·dm` by a fourth-order difference.
#[test]
fn the_adjoint_passes_the_dot_product_test() {
    let noise = |count: usize| (0..count).map(|i| ((i * i) as f64).sin()).collect::<Vec<f64>>();
    for (shape, order) in
        [(&[30, 27][..], 2), (&[30, 27], 6), (&[14, 13, 17], 4), (&[14, 13, 17], 8)]
    {
        let model = Model::two_layers(shape, 2.0);
        let mut survey = Survey::surface(&model, 90, 3);
        survey.order = order;
        let dm: Vec<f64> = noise(model.squared_slowness.len()).iter().map(|x| x * 1e-10).collect();
        let data = observe::<f64>(&model, &survey);
        let d = noise(data.len());
        let at = |h| dot(&observe::<f64>(&shifted(&model, &dm, h), &survey), &d);
        let forward = (8.0 * (at(1.0) - at(-1.0)) - (at(2.0) - at(-2.0))) / 12.0;
        let observed: Vec<f64> = data.iter().zip(&d).map(|(a, b)| a - b).collect();
        let adjoint = dot(&store_everything(&model, &survey, &observed).1, &dm);
        assert!((forward / adjoint - 1.0).abs() < 1e-8, "{shape:?}: {forward} {adjoint}");
    }
}

#[test]
fn the_gradient_passes_the_taylor_test() {
    for shape in [&[60, 60][..], &[24, 24, 30]] {
        let (truth, smooth) = (Model::two_layers(shape, 0.0), Model::two_layers(shape, 3.0));
        let survey = Survey::surface(&truth, 260, 6);
        let observed = observe::<f64>(&truth, &survey);
        let (misfit, gradient) = store_everything(&smooth, &survey, &observed);
        let dm: Vec<f64> = smooth
            .squared_slowness
            .iter()
            .zip(&truth.squared_slowness)
            .map(|(a, b)| a - b)
            .collect();
        let errors = [1e-1, 1e-2, 1e-3, 1e-4].map(|h| {
            let mut shot = Shot::new(&shifted(&smooth, &dm, h), &survey).unwrap();
            shot.simulate(None);
            let change = shot.misfit(&observed) - misfit;
            [change.abs(), (change - h * dot(&gradient, &dm)).abs()]
        });
        for pair in errors.windows(2) {
            let slopes = [0, 1].map(|nth| (pair[0][nth] / pair[1][nth]).log10());
            assert!((slopes[0] - 1.0).abs() < 0.1 && (slopes[1] - 2.0).abs() < 0.1, "{slopes:?}");
        }
    }
}

#[test]
fn an_unstable_time_step_is_refused_and_the_limit_is_stable() {
    let model = Model::two_layers(&[40, 40], 0.0);
    let mut survey = Survey::surface(&model, 3000, 0);
    survey.time_step = 0.999 * model.stable_time_step(8);
    assert!(observe::<f32>(&model, &survey).iter().all(|value| value.abs() < 10.0));
    survey.time_step *= 1.002;
    assert!(Shot::<f32>::new(&model, &survey).err().unwrap().to_string().contains("unstable"));
}
