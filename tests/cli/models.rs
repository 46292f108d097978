//! Velocity models as people have them: each form gives the gradient of the clean file.

use crate::files::*;
use crate::runs::*;

#[test]
fn the_gradient_follows_the_model_and_is_written_without_its_layer() {
    let dir = folder_of(&|values| raw(values, "<f4"));
    assert_clean(run_in(&dir, &format!("{RAW_FLAGS} --png image.png --npy gradient.npy")));
    assert!(std::fs::read(dir.path().join("image.png")).unwrap().starts_with(b"\x89PNG"));
    let array = std::fs::read(dir.path().join("gradient.npy")).unwrap();
    assert!(String::from_utf8_lossy(&array).contains("'shape': (12, 9)"));

    std::fs::write(dir.path().join("models/true"), raw(&layers(250.0), "<f4")).unwrap();
    assert_ne!(run_in(&dir, RAW_FLAGS).gradient.unwrap(), clean_gradient().unwrap());
}

#[test]
fn raw_floats() {
    for dtype in ["<f4", ">f4", "<f8", ">f8"] {
        assert_clean(run("--shape 12x9 --spacing 10", &|values| raw(values, dtype)));
        assert_clean(run(RAW_FLAGS, &|values| raw(&in_km(values), dtype)));
    }
    let floats = |values: &[f64]| raw(values, "<f4");
    for shape in ["12X9", "12×9", "(12,9)", "12 --shape 9"] {
        assert_clean(run(&format!("--spacing 10 --shape {shape}"), &floats));
    }
    assert_refused(run("--shape 12x8 --spacing 10", &floats), "432 bytes");
    assert_refused(run("--shape 12x --spacing 10", &floats), "like 500x174");
    assert_refused(run("--spacing 10", &floats), "give its --shape");
    assert_refused(run("--shape 12x9", &floats), "give --spacing");
    assert_refused(run(RAW_FLAGS, &|_| Vec::new()), "it is empty");
    assert_refused(run(RAW_FLAGS, &|_| raw(&[2.5; 216], "<f4")), "twice as many float32");
}

#[test]
fn npy_arrays() {
    for dtype in ["<f4", ">f4", "<f8", ">f8", "<i2", ">i4", "<i8", ">u2", "<u4"] {
        assert_clean(run("--spacing 10", &|values| npy(values, dtype)));
    }
    assert_clean(run(RAW_FLAGS, &|values| {
        [npy_header("<f8", "True", "(12, 9)"), raw(&transposed(values, DEPTH), "<f8")].concat()
    }));
    assert_refused(
        run("--shape 9x12 --spacing 10", &|values| npy(values, "<f4")),
        "--shape is 9x12",
    );
    assert_refused(run(RAW_FLAGS, &|values| npy(values, "<c8")), "its type is '<c8'");
    assert_refused(run(RAW_FLAGS, &|values| npy(&values[1..], "<i2")), "too short");
    assert_refused(run(RAW_FLAGS, &|values| npy(&in_km(&in_km(values)), "<f4")), "km/s");
}

#[test]
fn fortran_records() {
    for (dtype, marker) in [("<f4", "<i4"), (">f4", ">i4"), (">f8", ">i4"), ("<f8", "<i8")] {
        for length in [WIDTH * DEPTH, DEPTH] {
            assert_clean(run(RAW_FLAGS, &|values| fortran(values, dtype, length, marker)));
        }
    }
    let in_two_parts = |values: &[f64]| {
        let marker = |bytes: f64| raw(&[bytes], "<i4");
        let first = [marker(-400.0), raw(&values[..100], "<f4"), marker(400.0)];
        let second = [marker(32.0), raw(&values[100..], "<f4"), marker(-32.0)];
        [first, second].concat().concat()
    };
    assert_clean(run(RAW_FLAGS, &in_two_parts));

    let rows = |values: &[f64]| fortran(&transposed(values, DEPTH), "<f4", WIDTH, "<i4");
    assert_refused(run(RAW_FLAGS, &rows), "depth must vary fastest");
    assert_refused(run("--spacing 10", &rows), "9 Fortran record(s) of 48 bytes");
    assert_refused(
        run(RAW_FLAGS, &|values| fortran(values, "<f4", 100, "<i4")),
        "400 and 32 bytes",
    );
}

#[test]
fn segy_traces() {
    let with_byte = |place: usize, byte: u8| {
        move |values: &[f64]| {
            let mut file = segy(values);
            file[place] = byte;
            file
        }
    };
    assert_clean(run("--spacing 10", &segy));
    assert_clean(run(RAW_FLAGS, &segy));
    assert_refused(run("--shape 9x12 --spacing 10", &segy), "12 traces of 9 samples");
    assert_refused(run(RAW_FLAGS, &|values| segy(&values[1..])), "cut short");
    assert_refused(run(RAW_FLAGS, &with_byte(3225, 4)), "its SEG-Y format is 4");
    assert_refused(run(RAW_FLAGS, &with_byte(3600 + 276 + 115, 8)), "trace 2 has 8 samples");
    assert!(run(RAW_FLAGS, &with_byte(3255, 2)).errors.contains("taken as ft/s"));
}

#[test]
fn rsf_with_embedded_data() {
    for (dtype, format) in [
        ("<f4", "native_float"),
        (">f4", "native_float"),
        (">f4", "xdr_float"),
        (">f8", "xdr_double"),
        ("<i4", "native_int"),
        ("<i2", "native_short"),
        ("<i8", "native_long"),
        ("<f4", "float"),
        ("<f8", "double"),
        (">f4", "xdr"),
    ] {
        assert_clean(run("", &|values| rsf(values, dtype, &format!("data_format=\"{format}\""))));
    }
    assert_clean(run("", &|values| {
        let numbers: String = values.iter().map(|value| format!("{value}\n")).collect();
        [rsf(&[], "<f4", "data_format=ascii_float"), numbers.into_bytes()].concat()
    }));
    for (appended, cause) in [
        ("n2=11", "432 bytes"),
        ("n2=1.2e1", "its n2 is \"1.2e1\""),
        ("n4=2", "2 or 3 axes"),
        ("data_format=native_complex", "its data_format is"),
        ("unit=\"s/km\"", "its unit is \"s/km\""),
        ("in=elsewhere@", "is not a file"),
        ("in=.", "is not a file"),
    ] {
        assert_refused(run("", &|values| rsf(values, "<f4", appended)), cause);
    }
}

#[test]
fn rsf_with_a_format_that_is_left_out() {
    let with = |keys: &str, data: Writer<'_>| {
        let header = format!("n1=9 n2=12 d1=10 d2=10 in=stdin {keys}\n\x0c\x0c\x04");
        run("", &|values| [header.as_bytes(), &data(values)].concat())
    };
    let lines =
        |values: &[f64]| values.iter().map(|value| format!("{value}\r\n")).collect::<String>();
    let text = |values: &[f64]| lines(values).into_bytes();
    for keys in ["", "esize=0", "esize=0 data_format=float", "esize=0 data_format=xdr_float"] {
        assert_clean(with(keys, &text));
    }
    assert_clean(with("esize=0", &|values| format!("\u{feff}{}\x1a", lines(values)).into_bytes()));
    for keys in ["", "esize=4", "esize=0 data_format=native_float"] {
        assert_clean(with(keys, &|values| raw(values, "<f4")));
        assert_clean(with(keys, &|values| raw(values, ">f4")));
    }
    assert_refused(with("esize=8", &|values| raw(values, "<f8")), "add a data_format");
    assert_refused(
        with("esize=0", &|values| raw(values, "<f4")),
        "binary data needs a data_format",
    );
    assert_refused(with("esize=0", &|values| text(&values[1..])), "it has 107 numbers");
    assert_refused(with("", &|values| text(&values[1..])), "it has 107 numbers");
}

#[test]
fn rsf_labels_that_put_depth_on_another_axis() {
    let with = |appended| run("", &move |values| rsf(values, "<f4", appended));
    assert_warned(with("label1=Distance label2=\"Depth (m)\""), "sftransp plane=12");
    assert_clean(with("label1=Depth label2=Depth"));
}

/// From 67 to 442 m/s, and exact as float32.
fn soil(values: &[f64]) -> Vec<f64> {
    values
        .iter()
        .map(|value| (value - 1500.0) * 3.0 / 14.0)
        .map(|value| 67.0 + value.round())
        .collect()
}

#[test]
fn slow_soil() {
    let flags = "--shape 12x9 --spacing 0.05";
    let stated = run(&format!("{flags} --velocity-unit m/s"), &|values| raw(&soil(values), "<f4"));
    assert!(stated.gradient.is_some());
    assert_eq!(stated.errors, "");
    for (outcome, unit) in [
        (run(flags, &|values| raw(&soil(values), ">f4")), "m/s"),
        (run(flags, &|values| npy(&soil(values), "<i2")), "m/s"),
        (run(flags, &|values| segy(&soil(values))), "m/s"),
        (run("", &|values| rsf(&soil(values), "<f4", "d1=0.05 d2=0.05")), "m/s"),
        (run(flags, &|values| raw(&in_km(&soil(values)), "<f8")), "km/s"),
    ] {
        let warning = format!("is taken as {unit}, which makes it as slow as 67 m/s");
        assert!(outcome.errors.contains(&warning), "{}", outcome.errors);
        assert_eq!(outcome.gradient, stated.gradient);
    }
}

#[test]
fn the_unit_of_the_velocities_can_be_given() {
    let scaled =
        |values: &[f64], factor: f64| values.iter().map(|value| value * factor).collect::<Vec<_>>();
    let with_unit =
        |unit: &str, write: Writer<'_>| run(&format!("{RAW_FLAGS} --velocity-unit {unit}"), write);

    // The fastest is 26,000 ft/s, which no guess would take.
    let in_metres = run(RAW_FLAGS, &|values| raw(&scaled(values, 8.0 * 0.3048), "<f8"));
    assert!(in_metres.gradient.is_some());
    let feet = |values: &[f64]| raw(&scaled(values, 8.0), "<f4");
    assert_refused(run(RAW_FLAGS, &feet), "give --velocity-unit");
    assert_eq!(with_unit("ft/s", &feet).gradient, in_metres.gradient);
    let labelled = run("--spacing 10", &|values| rsf(&scaled(values, 8.0), "<f4", "unit=ft/s"));
    assert_eq!(labelled.gradient, in_metres.gradient);

    let small = |values: &[f64]| raw(&in_km(values), "<f4");
    assert_clean(with_unit("km/s", &small));
    assert_ne!(with_unit("m/s", &small).gradient.unwrap(), clean_gradient().unwrap());
    assert_clean(with_unit("m/s", &|values| rsf(values, "<f4", "unit=mps")));
    assert_refused(with_unit("km/s", &|values| raw(values, "<f4")), "with --velocity-unit km/s");
    assert_refused(with_unit("mph", &small), "must be m/s, km/s, ft/s or kft/s");
}

#[test]
fn values_that_are_no_velocities() {
    for dtype in ["<f4", ">f4"] {
        let with_fifth = |value: f64| {
            run(RAW_FLAGS, &|values| raw(&[&values[..5], &[value], &values[6..]].concat(), dtype))
        };
        assert_refused(with_fifth(0.0), "value 5 is 0.0000e0");
        assert_refused(with_fifth(f64::NAN), "value 5 is NaN");
        assert_refused(with_fifth(1.5), "run from 1.5000e0 to 3.2500e3");
    }
    let waves = grid(WIDTH, DEPTH, |x, z| 900.0 * ((x + z) as f64).sin());
    assert_refused(run(RAW_FLAGS, &|_| segy(&waves)), "seems to hold seismic data");
}

/// `header` makes a header's bytes from the name of its data.
fn rsf_apart(data_folder: &str, header: impl Fn(&str) -> Vec<u8>) -> Outcome {
    let dir = folder_with(&[
        ("models/true", header("true vp@")),
        ("models/smooth", header("smooth vp@")),
        (&format!("{data_folder}/true vp@"), raw(&layers(500.0), "<f4")),
        (&format!("{data_folder}/smooth vp@"), raw(&layers(0.0), "<f4")),
    ]);
    run_in(&dir, "")
}

#[test]
fn rsf_with_separate_data() {
    let relative = |name: &str| rsf_header(&format!("in=\"./{name}\"")).into_bytes();
    assert_clean(rsf_apart("models", relative));
    assert_clean(rsf_apart(".", relative));
    let moved = rsf_apart("models", |name| rsf_header(&format!("in=\"gone/{name}\"")).into_bytes());
    assert!(moved.errors.contains("is read instead"), "{}", moved.errors);
    assert_eq!(moved.gradient, clean_gradient());
}

#[test]
fn rsf_headers_as_editors_save_them() {
    let typed = |name: &str| {
        format!(
            "n1 = 9\nn2=12 # was n2=120\nd1=10\u{a0}d2=10.\nlabel= data_format='native_float'\nin=“{name}”"
        )
    };
    assert_clean(rsf_apart("models", |name| typed(name).into_bytes()));
    assert_clean(rsf_apart("models", |name| typed(name).replace('\n', "\r").into_bytes()));
    assert_clean(rsf_apart("models", |name| format!("\u{feff}{}\x1a", typed(name)).into_bytes()));
    assert_clean(rsf_apart("models", |name| {
        [b"title=\"K\xf6ln\"\n", typed(name).as_bytes()].concat()
    }));
    assert_clean(rsf_apart("models", |name| {
        format!("\x1b[1msf\0\x1b[0m\n{}", typed(name)).into_bytes()
    }));
    for to_bytes in [u16::to_le_bytes, u16::to_be_bytes] {
        assert_clean(rsf_apart("models", |name| {
            format!("\u{feff}{}", typed(name)).encode_utf16().flat_map(to_bytes).collect()
        }));
    }
}

#[test]
fn rsf_spacing_and_units() {
    let with = |flags, appended: &str| run(flags, &|values| rsf(values, "<f4", appended));
    assert_clean(with("--spacing 10", ""));
    assert_clean(with("", "d1=0.01 unit1=km unit2=\"m\" unit=\"km/s\""));
    assert_clean(run("", &|values| rsf(&in_km(values), "<f4", "d1=0.01 d2=1e-2")));
    for (appended, cause) in [
        ("d2=12.5", "[10.0, 12.5] m"),
        ("d1=0.004 unit1=s", "its unit1 is \"s\""),
        ("d1=0.01 d2=0.01", "no unit1="),
        ("d1=-10", "not a positive number"),
    ] {
        assert_refused(with("", appended), cause);
        let overridden = with("--spacing 10", appended);
        assert!(overridden.errors.contains("warning: --spacing 10 overrides"));
        assert_eq!(overridden.gradient, clean_gradient());
    }

    let in_metres = run("--shape 12x9 --spacing 3.048", &|values| {
        raw(&values.iter().map(|feet| feet * 0.3048).collect::<Vec<_>>(), "<f8")
    });
    assert!(in_metres.gradient.is_some());
    assert_eq!(with("", "unit=ft/s").gradient, in_metres.gradient);
    assert_eq!(with("", "unit1=ft unit2=ft").gradient, in_metres.gradient);
}

fn warnings(values: &[f64], shape: &str) -> String {
    let outcome = run(&format!("--shape {shape} --spacing 10"), &|_| raw(values, "<f4"));
    assert!(outcome.gradient.is_some(), "{}", outcome.errors);
    outcome.errors
}

#[test]
fn swapped_axes_get_a_warning() {
    let dipping = grid(50, 17, |x, z| 1500.0 + 200.0 * ((z + x / 18) / 3) as f64);
    let flat = grid(40, 20, |_, z| if z < 10 { 1500.0 } else { 2500.0 });
    for (values, width, depth) in [(dipping, 50, 17), (flat, 40, 20)] {
        let right = format!("{width}x{depth}");
        let swapped = format!("{depth}x{width}");
        assert_eq!(warnings(&values, &right), "");
        assert!(warnings(&values, &swapped).contains(&format!("try --shape {right}")));
        assert!(warnings(&transposed(&values, depth), &right).contains("transpose it"));
        assert!(warnings(&transposed(&values, depth), &swapped).contains("transpose it"));
    }
    let cube = grid(7 * 5, 11, |_, z| 1500.0 + 100.0 * z as f64);
    assert_eq!(warnings(&cube, "7x5x11"), "");
    assert!(warnings(&cube, "11x5x7").contains("x11\n"));
}

#[test]
fn models_without_layers_get_no_warning() {
    let models: [fn(usize, usize) -> f64; 5] = [
        |_, _| 2000.0,
        |x, z| 2000.0 + 400.0 * ((x / 5 + z / 5) % 2) as f64,
        |x, z| if x.abs_diff(5).pow(2) + z.abs_diff(5).pow(2) < 16 { 3000.0 } else { 2000.0 },
        |x, z| 2000.0 + ((x * 31 + z * 17).pow(2) % 997) as f64,
        |_, z| 4000.0 - 50.0 * z as f64,
    ];
    for velocity in models {
        assert_eq!(warnings(&grid(10, 40, velocity), "10x40"), "");
        assert_eq!(warnings(&grid(40, 10, velocity), "40x10"), "");
    }
}

#[test]
fn absurd_shapes_are_refused_before_anything_is_allocated() {
    let huge = u64::MAX;
    for (shape, cause) in [
        ("1000000x1000000x1000", "too large"),
        (&format!("{huge}x{huge}x{huge}"), "too large"),
        ("0x9", "no points"),
        ("108", "2 or 3 axes"),
        ("2x2x3x9", "2 or 3 axes"),
    ] {
        let two_layers = crate::revolver(".".as_ref(), &format!("gradient --shape {shape}"));
        assert!(two_layers.unwrap_err().contains(cause), "{shape}");
        // The files are not even opened.
        assert_refused(run_in(&folder_with(&[]), &format!("--shape {shape} --spacing 10")), cause);

        let tuple = format!("({},)", shape.replace('x', ", "));
        assert_refused(run("--spacing 10", &|_| npy_header("<f4", "False", &tuple)), cause);
    }
    assert_refused(
        run("", &|values| rsf(values, "<f4", "n1=2000000000 n2=2000000000")),
        "too large",
    );
}
