//! The reference kernel, and the library under it.

mod identity;
mod physics;

use revolver::acoustic::{Model, Real, Shot, Survey};

fn observe<T: Real>(model: &Model, survey: &Survey) -> Vec<T> {
    Shot::new(model, survey).unwrap().simulate(None).to_vec()
}

/// The misfit and gradient, with every record stored and no checkpointing.
fn store_everything<T: Real + Default>(
    model: &Model,
    survey: &Survey,
    observed: &[T],
) -> (f64, Vec<f64>) {
    let mut shot = Shot::new(model, survey).unwrap();
    let count = survey.steps.div_ceil(survey.record_every) as usize;
    let mut records = vec![T::default(); count * model.squared_slowness.len()];
    shot.simulate(Some(&mut records));
    let misfit = shot.misfit(observed);
    shot.migrate(&records).unwrap();
    (misfit, shot.gradient())
}
