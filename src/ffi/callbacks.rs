//! C callbacks as an [`Application`](crate::Application).

use super::config::revolver_config;
use super::span::{revolver_load_fn, revolver_save_fn, revolver_size_fn, revolver_span};
use super::status::Code;
use crate::application::{Application, CallbackResult, Forward, ForwardSpan, Reverse, ReverseSpan};
use crate::error::{CallbackError, Result, fail};
use std::ffi::{c_int, c_void};
use std::sync::atomic::{AtomicBool, Ordering};

/// The callbacks of a config.
#[derive(Clone, Copy)]
pub(super) struct Callbacks {
    context: *mut c_void,
    /// A slice on a device is empty, so this is the size that `save` and `load` are told there.
    state_bytes: usize,
    state_size: revolver_size_fn,
    save_data: revolver_save_fn,
    load_data: revolver_load_fn,
    save: unsafe extern "C" fn(*mut c_void, i64, *mut c_void, usize) -> c_int,
    load: unsafe extern "C" fn(*mut c_void, i64, *const c_void, usize) -> c_int,
    forward: unsafe extern "C" fn(*mut c_void, *mut revolver_span) -> c_int,
    reverse: unsafe extern "C" fn(*mut c_void, *mut revolver_span) -> c_int,
}

// SAFETY: they leave the calling thread only under `pipeline`, by which the caller allows it.
unsafe impl Send for Callbacks {}

impl Callbacks {
    pub(super) fn new(config: &revolver_config) -> Result<Self> {
        fn given<F>(callback: Option<F>, name: &str) -> Result<F> {
            let Some(callback) = callback else {
                fail!(
                    Invalid,
                    "the {name} callback is NULL; give all four, or use revolver_new_manual"
                );
            };
            Ok(callback)
        }
        let copies_data = config.save_data.is_some() && config.load_data.is_some();
        for (name, bytes) in
            [("data_bytes", config.data_bytes), ("verify_data_bytes", config.verify_data_bytes)]
        {
            if bytes > 0 && !copies_data {
                fail!(Invalid, "{name} is set, but the save_data or load_data callback is NULL");
            }
        }
        if config.state_size_varies != 0 && config.state_size.is_none() {
            fail!(Invalid, "state_size_varies is set, but the state_size callback is NULL");
        }
        Ok(Self {
            state_size: config.state_size,
            context: config.context,
            state_bytes: config.state_bytes,
            save_data: config.save_data,
            load_data: config.load_data,
            save: given(config.save, "save")?,
            load: given(config.load, "load")?,
            forward: given(config.forward, "forward")?,
            reverse: given(config.reverse, "reverse")?,
        })
    }
}

/// Calls them until one fails or frees the handle.
struct Caller<'a> {
    callbacks: Callbacks,
    freed: &'a AtomicBool,
}

impl Caller<'_> {
    #[inline]
    fn length(&self, state: &[u8]) -> usize {
        if state.is_empty() { self.callbacks.state_bytes } else { state.len() }
    }

    #[inline]
    fn outcome(&self, code: c_int) -> CallbackResult {
        match code {
            0 if self.freed.load(Ordering::Relaxed) => Err("it freed the handle".into()),
            0 => Ok(()),
            code => Err(Box::new(Code(code)) as CallbackError),
        }
    }
}

impl Forward for Caller<'_> {
    fn state_size(&mut self, step: u64) -> std::result::Result<usize, CallbackError> {
        let state_size = self.callbacks.state_size.ok_or("it is NULL")?;
        let mut bytes = 0;
        // SAFETY: as in `save`.
        self.outcome(unsafe { state_size(self.callbacks.context, step as i64, &mut bytes) })?;
        Ok(bytes)
    }

    #[inline]
    fn save(&mut self, step: u64, dst: &mut [u8]) -> CallbackResult {
        let Callbacks { save, context, .. } = self.callbacks;
        let bytes = self.length(dst);
        // SAFETY: the config's callback, with the arguments that the header promises it.
        self.outcome(unsafe { save(context, step as i64, dst.as_mut_ptr().cast(), bytes) })
    }

    #[inline]
    fn load(&mut self, step: u64, src: &[u8]) -> CallbackResult {
        let Callbacks { load, context, .. } = self.callbacks;
        let bytes = self.length(src);
        // SAFETY: as in `save`.
        self.outcome(unsafe { load(context, step as i64, src.as_ptr().cast(), bytes) })
    }

    #[inline]
    fn forward(&mut self, span: &mut ForwardSpan<'_>) -> CallbackResult {
        let mut raw = revolver_span::forward(span);
        // SAFETY: as in `save`.
        self.outcome(unsafe { (self.callbacks.forward)(self.callbacks.context, &mut raw) })?;
        if raw.finished != 0 {
            span.finish(raw.t_end as u64);
        } else if raw.t_end as u64 != span.steps.end {
            return Err("it changed t_end without setting finished".into());
        }
        Ok(())
    }
}

impl Reverse for Caller<'_> {
    #[inline]
    fn reverse(&mut self, span: &ReverseSpan<'_>) -> CallbackResult {
        let mut raw = revolver_span::reverse(span);
        // SAFETY: as in `save`.
        self.outcome(unsafe { (self.callbacks.reverse)(self.callbacks.context, &mut raw) })?;
        if raw.finished != 0 {
            span.finish(raw.t_start as u64);
        }
        Ok(())
    }
}

/// A caller for each of the pipeline's threads.
pub(super) struct Callers<'a>(Caller<'a>, Caller<'a>);

impl<'a> Callers<'a> {
    pub(super) fn new(callbacks: Callbacks, freed: &'a AtomicBool) -> Self {
        Self(Caller { callbacks, freed }, Caller { callbacks, freed })
    }
}

impl Forward for Callers<'_> {
    fn state_size(&mut self, step: u64) -> std::result::Result<usize, CallbackError> {
        self.0.state_size(step)
    }
    fn save(&mut self, step: u64, dst: &mut [u8]) -> CallbackResult {
        self.0.save(step, dst)
    }
    fn load(&mut self, step: u64, src: &[u8]) -> CallbackResult {
        self.0.load(step, src)
    }
    fn forward(&mut self, span: &mut ForwardSpan<'_>) -> CallbackResult {
        self.0.forward(span)
    }
}

impl Reverse for Callers<'_> {
    fn reverse(&mut self, span: &ReverseSpan<'_>) -> CallbackResult {
        self.1.reverse(span)
    }
}

impl Application for Callers<'_> {
    fn halves(&mut self) -> Option<(&mut (dyn Forward + Send), &mut dyn Reverse)> {
        Some((&mut self.0, &mut self.1))
    }

    fn save_data(&mut self, dst: &mut [u8]) -> CallbackResult {
        let save = self.0.callbacks.save_data.ok_or("it is NULL")?;
        // SAFETY: as in `save`.
        self.0.outcome(unsafe {
            save(self.0.callbacks.context, -1, dst.as_mut_ptr().cast(), dst.len())
        })
    }

    fn load_data(&mut self, src: &[u8]) -> CallbackResult {
        let load = self.0.callbacks.load_data.ok_or("it is NULL")?;
        // SAFETY: as in `save`.
        self.0
            .outcome(unsafe { load(self.0.callbacks.context, -1, src.as_ptr().cast(), src.len()) })
    }
}
