//! A call that the application is to make.

use crate::application::{CallbackResult, Forward, ForwardSpan, ReverseSpan};

/// What an application that keeps its own loop is to do next.
#[derive(Debug)]
#[non_exhaustive]
pub enum Request<'a> {
    /// As [`Forward::forward`](crate::Forward::forward).
    Forward(ForwardSpan<'a>),
    /// As [`Reverse::reverse`](crate::Reverse::reverse).
    Reverse(ReverseSpan<'a>),
    /// As [`Forward::save`](crate::Forward::save).
    Save {
        /// The live state.
        step: u64,
        /// Its place.
        dst: &'a mut [u8],
    },
    /// As [`Forward::load`](crate::Forward::load).
    Load {
        /// The stored state.
        step: u64,
        /// Its bytes.
        src: &'a [u8],
    },
    /// As [`Application::save_data`](crate::Application::save_data).
    SaveData(&'a mut [u8]),
    /// As [`Application::load_data`](crate::Application::load_data).
    LoadData(&'a [u8]),
    /// The forward sweep is over, and the live state is the final one.
    Turn,
    /// The reverse sweep is over. If [`Config::reverse_sweeps`](crate::Config::reverse_sweeps)
    /// allows another, the next request starts it.
    Done,
    /// As [`Forward::state_size`](crate::Forward::state_size).
    StateSize {
        /// The live state.
        step: u64,
        /// Where its size goes.
        bytes: &'a mut usize,
    },
}

impl Request<'_> {
    /// Makes the call, if it is one of the forward half's.
    #[inline]
    pub(super) fn call_forward_half<F: Forward + ?Sized>(self, app: &mut F) -> CallbackResult {
        match self {
            Self::Forward(mut span) => app.forward(&mut span),
            Self::Save { step, dst } => app.save(step, dst),
            Self::Load { step, src } => app.load(step, src),
            Self::StateSize { step, bytes } => app.state_size(step).map(|size| *bytes = size),
            _ => Ok(()),
        }
    }

    /// The call, for a message.
    pub(super) fn describe(&self) -> String {
        match self {
            Self::Forward(ForwardSpan { steps, .. }) => {
                format!("the forward callback for steps [{}, {})", steps.start, steps.end)
            }
            Self::Reverse(ReverseSpan { steps, .. }) => {
                format!("the reverse callback for steps [{}, {})", steps.start, steps.end)
            }
            Self::Save { step, .. } => format!("the save callback for step {step}"),
            Self::Load { step, .. } => format!("the load callback for step {step}"),
            Self::StateSize { step, .. } => format!("the state_size callback for step {step}"),
            Self::SaveData(_) => "the save_data callback".to_owned(),
            Self::LoadData(_) => "the load_data callback".to_owned(),
            Self::Turn | Self::Done => "the turn".to_owned(),
        }
    }
}
