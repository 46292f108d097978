//! What C programs cannot check; `tests/c` has the rest.

use super::status::*;

#[test]
fn the_committed_header_is_current() {
    let config = cbindgen::Config::from_file("cbindgen.toml").unwrap();
    let header = cbindgen::Builder::new().with_config(config).with_src("src/ffi/mod.rs").generate();
    let mut generated = Vec::new();
    header.unwrap().write(&mut generated);
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/include/revolver.h");
    if std::env::var_os("UPDATE_HEADER").is_some() {
        std::fs::write(path, &generated).unwrap();
    }
    assert!(std::fs::read(path).unwrap() == generated, "stale: run `make header`");
}

#[test]
fn a_panic_becomes_a_status_and_a_message() {
    assert_eq!(guard(|| panic!("the {} broke", "wheel")), REVOLVER_ERROR_INTERNAL);
    // SAFETY: the library returns a C string.
    let message = unsafe { std::ffi::CStr::from_ptr(revolver_last_error()) };
    assert_eq!(message, c"a panic stopped the library: the wheel broke");
}

#[cfg(feature = "acoustic")]
mod acoustic {
    use super::super::config::revolver_config;
    use super::super::handle::*;
    use super::super::span::*;
    use crate::acoustic::{Model, Shot, Survey};
    use crate::{Contract, Forward, ForwardSpan, Reverse, ReverseSpan};
    use std::ffi::{CString, c_int, c_void};
    use std::slice::{from_raw_parts, from_raw_parts_mut};

    const SHAPE: [usize; 2] = [20, 20];
    const RECORD_BYTES: usize = 4 * SHAPE[0] * SHAPE[1];

    unsafe extern "C" fn save(
        shot: *mut c_void,
        step: i64,
        dst: *mut c_void,
        bytes: usize,
    ) -> c_int {
        // SAFETY: the context is the shot, and the buffer is the library's.
        unsafe {
            (*shot.cast::<Shot<f32>>())
                .save(step as u64, from_raw_parts_mut(dst.cast(), bytes))
                .is_err()
                .into()
        }
    }

    unsafe extern "C" fn load(
        shot: *mut c_void,
        step: i64,
        src: *const c_void,
        bytes: usize,
    ) -> c_int {
        // SAFETY: as in `save`.
        unsafe {
            (*shot.cast::<Shot<f32>>())
                .load(step as u64, from_raw_parts(src.cast(), bytes))
                .is_err()
                .into()
        }
    }

    unsafe extern "C" fn apply<const FORWARD: bool>(
        shot: *mut c_void,
        span: *mut revolver_span,
    ) -> c_int {
        // SAFETY: as in `save`.
        let (shot, span) = unsafe { (&mut *shot.cast::<Shot<f32>>(), *span) };
        let (steps, bytes) = (
            span.t_start as u64..span.t_end as u64,
            (span.t_end - span.t_start) as usize * RECORD_BYTES,
        );
        // SAFETY: a window has a record for each step.
        let records = (!span.records.is_null())
            .then(|| unsafe { from_raw_parts_mut(span.records.cast(), bytes) });
        let [recompute, tape] =
            [REVOLVER_SPAN_RECOMPUTE, REVOLVER_SPAN_TAPE].map(|flag| span.flags & flag != 0);
        let result = match FORWARD {
            true => shot.forward(&mut ForwardSpan {
                steps,
                records,
                recompute,
                tape,
                finished: &mut None,
            }),
            false => {
                shot.reverse(&ReverseSpan { steps, records: records.as_deref(), finished: None })
            }
        };
        result.is_err().into()
    }

    #[test]
    fn the_gradient_is_bit_identical_through_the_c_abi() {
        let model = Model::two_layers(&SHAPE, 2.0);
        let mut shot = Shot::<f32>::new(&model, &Survey::surface(&model, 50, 2)).unwrap();
        let mut records = vec![0.0; 50 * RECORD_BYTES / 4];
        let observed = vec![0.0; shot.simulate(Some(&mut records)).len()];
        assert!(shot.misfit(&observed) > 0.0);
        shot.migrate(&records).unwrap();
        let bits =
            |shot: &Shot<f32>| shot.gradient().into_iter().map(f64::to_bits).collect::<Vec<_>>();
        let (expected, dir) = (bits(&shot), tempfile::tempdir().unwrap());
        let dir = CString::new(dir.path().to_str().unwrap()).unwrap();
        for needs in 0..3 {
            for (records, disk) in
                [(1, true), (2, true), (11, true), (3, false), (12, false), (200, false)]
            {
                shot.reset();
                // SAFETY: the calls follow the header, and the shot is used only between them.
                unsafe {
                    let (state_bytes, context) =
                        (shot.config(Contract::Tape).state_bytes, &raw mut shot);
                    let config = revolver_config {
                        struct_size: size_of::<revolver_config>(),
                        steps: 50,
                        state_bytes,
                        record_bytes: RECORD_BYTES,
                        context: context.cast(),
                        save: Some(save),
                        load: Some(load),
                        forward: Some(apply::<true>),
                        reverse: Some(apply::<false>),
                        reverse_needs: needs,
                        ram_bytes: records * RECORD_BYTES as u64,
                        disk_dir: if disk { dir.as_ptr() } else { std::ptr::null() },
                        ..std::mem::zeroed()
                    };
                    let mut r = std::ptr::null_mut();
                    assert_eq!((revolver_new(&config, &mut r), revolver_forward(r)), (0, 0));
                    (*context).misfit(&observed);
                    assert_eq!(revolver_reverse(r), 0);
                    revolver_free(r);
                }
                assert!(bits(&shot) == expected, "{needs} {records} {disk}");
            }
        }
    }
}
