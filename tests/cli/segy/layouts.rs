//! Where the traces are in the file, and how long.

use super::{Segy, noise};
use crate::files::{DEPTH, WIDTH, grid, in_km, layers, raw};
use crate::runs::*;

const EBCDIC_SPACE: u8 = 0x40;
const EBCDIC_END: &[u8] = b"\x4d\x4d\xe2\xc5\xc7\x7a\x40\xc5\x95\x84\xe3\x85\xa7\xa3\x5d\x5d";

fn read(change: impl Fn(Segy) -> Segy) -> Outcome {
    run("--spacing 10", &|values| change(Segy::new(values)).bytes())
}

fn record(start: &[u8], padding: u8) -> Vec<u8> {
    [start, &vec![padding; 3200 - start.len()]].concat()
}

/// Five traces of 100 samples fill one record of text, so a false count of records loses whole traces.
/// The values are in km/s, for which EBCDIC's spaces pass.
#[track_caller]
fn assert_whole(change: impl Fn(Segy) -> Segy) {
    let model = |jump: f64| grid(21, 100, |x, z| 1.5 + (x + z) as f64 / 128.0 + jump);
    let gradient = |flags, write: Writer<'_>| {
        let files = [("models/true", write(&model(0.25))), ("models/smooth", write(&model(0.0)))];
        let outcome = run_in(&folder_with(&files), flags);
        assert_eq!(outcome.errors, "");
        outcome.gradient.unwrap()
    };
    assert_eq!(
        gradient("--spacing 10", &|values| change(Segy::with_type(values, 100, ">f4", 5)).bytes()),
        gradient("--spacing 10 --shape 21x100", &|values| raw(values, "<f4"))
    );
}

#[test]
fn a_false_count_of_extended_headers_loses_no_traces() {
    for revision in 0..=2 {
        for count in [2, -1, -7, 30_000] {
            assert_whole(|file| file.revision(revision, 0).texts(count, &[]));
        }
    }
    for padding in [0, b' ', EBCDIC_SPACE] {
        assert_whole(|file| file.texts(2, &[padding; 6400]));
        assert_whole(|file| file.revision(1, 0).texts(3, &[padding; 3200]));
    }
}

#[test]
fn a_dead_first_trace_is_not_taken_for_text() {
    let outcome = run("--spacing 10", &|_| {
        let mut values = vec![2000.0; 2100];
        values[..100].fill(0.0);
        let file = Segy::with_type(&values, 100, ">f4", 5).set_in_traces([115, 116], |_| 100);
        file.texts(1, &[]).bytes()
    });
    assert_refused(outcome, "value 0 is 0");
}

#[test]
fn revision_0_may_hold_anything_in_its_unassigned_bytes() {
    for seed in 0..12 {
        assert_clean(read(|mut file| {
            file.header[3260..].copy_from_slice(&noise(seed, 340));
            for (nth, trace) in (1..).zip(&mut file.traces) {
                let varying = if seed % 2 == 0 { nth << 8 } else { 0 };
                trace.headers[180..].copy_from_slice(&noise(seed + varying, 60));
            }
            // Even something that reads as revision 2.
            if seed % 3 == 0 { file.set([3501, 3502], 0x0200).set([3513, 3520], 0) } else { file }
        }));
    }
}

#[test]
fn extended_headers_that_are_not_counted() {
    let first = record(b"((SEG: Location Data ver 1.0))", b' ');
    for last in [
        record(b"((SEG: EndText))", b' '),
        record(b"((seg:ENDTEXT))", 0),
        record(EBCDIC_END, EBCDIC_SPACE),
    ] {
        assert_clean(read(|file| file.revision(1, 0).texts(-1, &[&first[..], &last].concat())));
    }
    assert_refused(
        read(|file| file.revision(1, 0).texts(-1, &first)),
        "EndText)), but it has none",
    );
    assert_clean(read(|file| {
        file.revision(2, 0).texts(-1, &noise(1, 3333)).set([3521, 3528], 6933)
    }));
}

#[test]
fn stale_counts_of_samples() {
    for is_fixed in [0, 1] {
        let cropped = |file: Segy| file.revision(is_fixed, 0).set([3503, 3504], is_fixed);
        assert_clean(read(|file| cropped(file).set_in_traces([115, 116], |_| 462)));
        // With 78 samples, two traces would be exactly one.
        assert_clean(read(|file| cropped(file).set_in_traces([115, 116], |_| 78)));
        for stale in [0, 78, 462] {
            assert_clean(read(|file| {
                cropped(file).set([3221, 3222], stale).set_in_traces([115, 116], |_| 9)
            }));
        }
        // With 20 samples, one trace would be exactly two.
        assert_whole(|file| cropped(file).set([3221, 3222], 20).set_in_traces([115, 116], |_| 100));
    }
    assert_clean(read(|file| file.set([3503, 3504], 1).set_in_traces([115, 116], |nth| 400 + nth)));
    assert_refused(read(|file| file.set([3221, 3222], 0)), "its number of samples is 0");
    let halved = run("--spacing 10", &|_| {
        Segy::with_type(&[2000.0; 1000], 100, ">f4", 5).set([3221, 3222], 20).bytes()
    });
    assert_refused(halved, "its trace 2 has no header where it should");
}

#[test]
fn traces_of_several_lengths_are_refused() {
    let outcome = read(|mut file| {
        file.traces[4].samples.truncate(4 * 7);
        file.revision(1, 0).set_in_traces([115, 116], |nth| if nth == 4 { 7 } else { 9 })
    });
    assert_refused(outcome, "its trace 5 has 7 samples and its first has 9");
}

fn with_extra_headers(mut file: Segy, count: impl Fn(usize) -> usize) -> Segy {
    for (nth, trace) in file.traces.iter_mut().enumerate() {
        trace.headers.extend([&[0; 232][..], b"SEG00001"].concat().repeat(count(nth)));
    }
    file
}

#[test]
fn extra_trace_headers_of_revision_2() {
    for dtype in [">f4", "<f4"] {
        for (minor, field) in [(0, [3507, 3510]), (0, [3507, 3508]), (1, [3507, 3508])] {
            assert_clean(run("--spacing 10", &|values| {
                let file = Segy::with_type(values, DEPTH, dtype, 5).revision(2, minor);
                with_extra_headers(file.set(field, 2), |_| 2).bytes()
            }));
        }
    }
    assert_clean(read(|file| {
        let file = with_extra_headers(file.revision(2, 0).set([3507, 3510], 3), |nth| 1 + nth % 3);
        file.set_in_traces([240 + 157, 240 + 158], |nth| 1 + nth % 3)
    }));
    // A program that knows only revision 1 has dropped them.
    assert_clean(read(|file| file.revision(2, 0).set([3507, 3510], 1).set([3529, 3532], 1)));
}

#[test]
fn long_counts_of_samples_of_revision_2() {
    for short in [0, 65_535] {
        assert_clean(read(|file| {
            file.revision(2, 0).set([3221, 3222], short).set([3269, 3272], 9)
        }));
    }
    assert_clean(read(|file| {
        let file = with_extra_headers(file.revision(2, 0).set([3507, 3510], 1), |_| 1);
        let file = file.set([3221, 3222], 0).set_in_traces([115, 116], |_| 32_767);
        file.set_in_traces([240 + 137, 240 + 140], |_| 9)
    }));
}

#[test]
fn trailers_of_revision_2() {
    for (traces, trailers) in [(0, 2), (0, -1), (21, -1), (21, 2), (21, 0)] {
        assert_whole(|file| {
            // In revision 2.1, the type of the survey has half of 2.0's count of extra headers.
            let file = file.revision(2, 1).set([3509, 3510], 1);
            let file = file.set([3513, 3520], traces).set([3529, 3532], trailers);
            Segy { trailers: vec![EBCDIC_SPACE; 6400], ..file }
        });
    }
    for missing in [2, -1] {
        assert_whole(|file| file.revision(2, 0).set([3529, 3532], missing));
    }
}

#[test]
fn a_count_of_traces_that_the_file_belies_gets_a_warning() {
    for stated in [WIDTH as i64 - 2, 40] {
        let outcome = read(|file| file.revision(2, 0).set([3513, 3520], stated));
        assert_warned(outcome, &format!("has 12 traces, but its bytes 3513-3520 say {stated}"));
    }
}

#[test]
fn integers_of_every_width() {
    for (name, format) in [("i3", 7), ("i8", 9), ("u8", 12), ("u3", 15)] {
        for order in ['<', '>'] {
            let dtype = format!("{order}{name}");
            assert_clean(run("--spacing 10", &|values| {
                Segy::with_type(values, DEPTH, &dtype, format).bytes()
            }));
        }
    }
    assert_refused(read(|file| file.set([3225, 3226], 8)), "export it as floats");
}

#[test]
fn integers_with_a_weighting_factor() {
    let weighted = |factor: f64, exponent: i64| {
        run("--spacing 10", &|values| {
            let counts: Vec<f64> = values.iter().map(|value| value * factor).collect();
            Segy::with_type(&counts, DEPTH, ">i4", 2)
                .set_in_traces([169, 170], |_| exponent)
                .bytes()
        })
    };
    assert_warned(weighted(4.0, 2), "scaled by the weighting factors");
    assert_warned(weighted(1024.0, 10), "scaled by the weighting factors");
    assert_clean(weighted(1.0, 100));
    assert_clean(read(|file| file.set_in_traces([169, 170], |_| 1)));
}

#[test]
fn bytes_that_are_swapped_in_pairs() {
    assert_clean(run("--spacing 10", &|values| {
        let mut file = Segy::new(&in_km(values)).revision(2, 0).bytes();
        file[3200..].chunks_mut(2).for_each(<[u8]>::reverse);
        file
    }));
}

#[test]
fn a_tape_label() {
    let label = format!("{:128}", "   1SY2.0RECORD");
    assert_clean(run("--spacing 10", &|values| {
        let file = Segy::new(values).revision(2, 0).texts(-1, &[b' '; 3200]);
        [label.as_bytes(), &file.set([3521, 3528], 128 + 6800).bytes()].concat()
    }));
    // This is no label, though there is a format code where one would put it.
    assert_clean(read(|mut file| {
        file.header.splice(..13, *b"C 1 SYNTHETIC");
        file.set([128 + 3225, 128 + 3226], 1)
    }));
}

#[test]
fn a_text_header_that_quotes_an_rsf_header() {
    assert_clean(read(|mut file| {
        file.header.splice(..17, *b"n1=9 in=stdin \x0c\x0c\x04");
        file
    }));
}

#[test]
fn a_unit_that_is_given_overrides_the_measurement_system() {
    let file = |jump| Segy::new(&layers(jump)).set([3255, 3256], 2).bytes();
    let dir = folder_with(&[("models/true", file(500.0)), ("models/smooth", file(0.0))]);
    assert_clean(run_in(&dir, "--spacing 10 --velocity-unit m/s"));
}

#[test]
fn traces_that_start_at_several_depths_get_a_warning() {
    assert_clean(read(|file| file.set_in_traces([109, 110], |_| 40)));
    assert_warned(
        read(|file| file.set_in_traces([109, 110], |nth| nth)),
        "start at different depths",
    );
}
