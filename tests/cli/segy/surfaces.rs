//! Which trace lies where.

use super::{Field, Segy, noise};
use crate::files::{DEPTH, grid, raw};
use crate::runs::*;

const CDP: Field = [21, 24];
const OFFSET: Field = [37, 40];
const CDP_X: Field = [181, 184];
const INLINE: Field = [189, 192];
const CROSSLINE: Field = [193, 196];

const AS_A_LINE: &[usize] = &[12];
const AS_A_GRID: &[usize] = &[3, 4];
const BY_CROSSLINE: [usize; 12] = [0, 4, 8, 1, 5, 9, 2, 6, 10, 3, 7, 11];
const TO_AND_FRO: [usize; 12] = [0, 1, 2, 3, 7, 6, 5, 4, 8, 9, 10, 11];

/// Each of its twelve traces is unlike the others.
fn model(jump: f64) -> Vec<f64> {
    grid(12, DEPTH, |trace, z| {
        1500.0 + (3 * trace + 90 * z) as f64 + if z > 2 { jump } else { 0.0 }
    })
}

fn run_pair(flags: &str, truth: Writer<'_>, smooth: Writer<'_>) -> Outcome {
    let files = [("models/true", truth(&model(300.0))), ("models/smooth", smooth(&model(0.0)))];
    run_in(&folder_with(&files), &format!("--spacing 10 {flags}"))
}

fn read(flags: &str, change: impl Fn(Segy) -> Segy) -> Outcome {
    let write = |values: &[f64]| change(Segy::new(values)).bytes();
    run_pair(flags, &write, &write)
}

/// The outcome is that of the model with this surface. An empty warning means none.
#[track_caller]
fn assert_read(outcome: Outcome, surface: &[usize], warning: &str) {
    assert!(outcome.errors.contains(warning), "{}", outcome.errors);
    assert_eq!(outcome.errors.is_empty(), warning.is_empty(), "{}", outcome.errors);
    let lengths: String = surface.iter().map(|length| format!("{length}x")).collect();
    let write = |values: &[f64]| raw(values, "<f4");
    let plain = run_pair(&format!("--shape {lengths}{DEPTH}"), &write, &write);
    assert_eq!(outcome.gradient.unwrap(), plain.gradient.unwrap());
}

fn numbered(file: Segy) -> Segy {
    file.set_in_traces(INLINE, |nth| 100 + 2 * (nth / 4))
        .set_in_traces(CROSSLINE, |nth| nth % 4 - 1)
}

fn in_order(file: Segy, order: &[usize]) -> Segy {
    Segy { traces: order.iter().map(|&nth| file.traces[nth].clone()).collect(), ..file }
}

fn shuffled(file: Segy, seed: u64) -> Segy {
    let keys = noise(seed, 12);
    let mut order: Vec<usize> = (0..12).collect();
    order.sort_by_key(|&nth| keys[nth]);
    in_order(file, &order)
}

#[test]
fn the_traces_of_a_grid_may_come_in_any_order() {
    for flags in ["", "--shape 3x4x9"] {
        assert_read(read(flags, numbered), AS_A_GRID, "");
        assert_read(read(flags, |file| in_order(numbered(file), &TO_AND_FRO)), AS_A_GRID, "");
        let by_crossline = read(flags, |file| in_order(numbered(file), &BY_CROSSLINE));
        assert_read(by_crossline, AS_A_GRID, "is sorted by crossline");
    }
    for seed in 0..6 {
        assert_read(read("", |file| shuffled(numbered(file), seed)), AS_A_GRID, "");
    }
}

#[test]
fn the_traces_of_a_line_may_come_in_any_order() {
    for (seed, field) in (0..).zip([INLINE, CROSSLINE, CDP]) {
        let outcome = read("", |file| shuffled(file.set_in_traces(field, |nth| 5 * nth), seed));
        assert_read(outcome, AS_A_LINE, "");
    }
}

#[test]
fn a_shape_must_suit_the_numbers() {
    assert_refused(read("--shape 4x3x9", numbered), "make it 3x4x9, but --shape is 4x3x9");
    assert_refused(read("--shape 2x6x9", numbered), "make it 3x4x9");
    assert_read(read("--shape 12x9", numbered), AS_A_LINE, "as --shape says, although");
    assert_read(read("--shape 3x4x9", |file| file), AS_A_GRID, "");
    assert_read(read("--shape 3x4x9", |file| file.set_in_traces(CDP, |nth| nth)), AS_A_GRID, "");
    let crosslines_first = read("--shape 3x4x9", |file| {
        file.set_in_traces(CROSSLINE, |nth| nth / 4).set_in_traces(INLINE, |nth| nth % 4)
    });
    assert_read(crosslines_first, AS_A_GRID, "");
}

#[test]
fn falling_numbers_keep_their_direction_unless_the_other_model_has_them_rising() {
    assert_read(
        read("", |file| numbered(file).set_in_traces(INLINE, |nth| 9 - nth / 4)),
        AS_A_GRID,
        "",
    );
    assert_read(read("", |file| file.set_in_traces(CDP, |nth| 50 - nth)), AS_A_LINE, "");

    let rising = |values: &[f64]| numbered(Segy::new(values)).bytes();
    for order in [[3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8], [8, 9, 10, 11, 4, 5, 6, 7, 0, 1, 2, 3]] {
        let falling = |values: &[f64]| in_order(numbered(Segy::new(values)), &order).bytes();
        assert_read(run_pair("", &rising, &falling), AS_A_GRID, "");
        assert_read(run_pair("", &falling, &rising), AS_A_GRID, "");
    }
}

#[test]
fn prestack_files_are_refused() {
    for flags in ["", "--shape 12x9", "--shape 6x2x9"] {
        let cube = |file: Segy| {
            let file = file.set_in_traces(INLINE, |nth| nth / 6);
            file.set_in_traces(CROSSLINE, |nth| nth / 2 % 3).set_in_traces(OFFSET, |nth| nth % 2)
        };
        assert_refused(read(flags, cube), "it is prestack: its traces 1 and 2");
        for field in [INLINE, CROSSLINE, CDP] {
            let gathers = |file: Segy| {
                file.set_in_traces(field, |nth| nth / 4).set_in_traces(OFFSET, |nth| 25 * (nth % 4))
            };
            assert_refused(read(flags, gathers), "it is prestack");
            assert_refused(
                read(flags, |file| in_order(gathers(file), &BY_CROSSLINE)),
                "traces 1 and 4",
            );
        }
    }
    let without_offsets =
        |file: Segy| file.set_in_traces(INLINE, |_| 7).set_in_traces(CROSSLINE, |nth| nth / 2);
    assert_refused(read("", without_offsets), "traces 1 and 2 have the same inline and crossline");
    assert_refused(
        read("", |file| file.set_in_traces(OFFSET, |nth| nth % 4)),
        "or a prestack file",
    );
    let gather = read("", |file| file.set_in_traces(CDP, |_| 7).set_in_traces(OFFSET, |nth| nth));
    assert_read(gather, AS_A_LINE, "as in a prestack gather");
}

#[test]
fn a_model_may_keep_a_coordinate_in_the_offset() {
    assert_read(read("", |file| file.set_in_traces(OFFSET, |nth| 10 * nth)), AS_A_LINE, "");
    assert_read(
        read("", |file| numbered(file).set_in_traces(OFFSET, |nth| nth % 4)),
        AS_A_GRID,
        "",
    );
}

#[test]
fn traces_that_fill_no_grid_are_refused() {
    let with_a_hole = |file| in_order(numbered(file), &[0, 1, 2, 3, 4, 6, 7, 8, 9, 10, 11]);
    assert_refused(
        read("", with_a_hole),
        "its 11 traces do not fill the 3 inlines by 4 crosslines",
    );
    let with_a_double = |file| in_order(numbered(file), &[0, 1, 2, 3, 4, 4, 6, 7, 8, 9, 10, 11]);
    assert_refused(read("", with_a_double), "its traces 5 and 6 have the same");
    let skewed = |file| numbered(file).set_in_traces(CROSSLINE, |nth| nth % 4 + nth / 4);
    assert_refused(read("", skewed), "do not fill the 3 inlines by 6 crosslines");
    assert_read(read("--shape 3x4x9", skewed), AS_A_GRID, "as --shape says, although");
}

#[test]
fn a_grid_without_line_numbers_is_not_taken_for_a_line() {
    for field in [CDP, CDP_X, CROSSLINE] {
        let starting_over = |file: Segy| file.set_in_traces(field, |nth| 1 + nth % 4);
        assert_refused(read("", starting_over), "if it is a grid, give --shape 3x4x9");
        assert_read(read("--shape 3x4x9", starting_over), AS_A_GRID, "");
    }
}

#[test]
fn other_numberings() {
    assert_read(read("", |file| file.set_in_traces(INLINE, |nth| 1 + nth / 4)), AS_A_GRID, "");
    let counted = |file| numbered(file).set_in_traces(CROSSLINE, |nth| nth);
    assert_read(read("", counted), AS_A_GRID, "by its bytes 189-192 alone");
    let diagonal =
        |file: Segy| file.set_in_traces(INLINE, |nth| 40 - nth).set_in_traces(CROSSLINE, |nth| nth);
    assert_read(read("", diagonal), AS_A_LINE, "");
    let floats = |file| {
        numbered(file).set_in_traces(CROSSLINE, |nth| ((nth % 4) as f32 - 2.5).to_bits().into())
    };
    assert_read(read("", floats), AS_A_GRID, "");
}

#[test]
fn missing_lines_and_traces_get_a_warning() {
    let lines = |file| numbered(file).set_in_traces(INLINE, |nth| (nth / 4).pow(2));
    assert_read(read("", lines), AS_A_GRID, "lacks lines, by the numbers in bytes 189-192");
    let traces = |file: Segy| file.set_in_traces(CDP, |nth| nth + nth / 7);
    assert_read(read("", traces), AS_A_LINE, "bytes 21-24 skip or repeat");
}
