//! Threads that are good guests in someone else's process.

use std::io;
use std::mem::MaybeUninit;
use std::sync::OnceLock;
use std::thread::{Builder, JoinHandle};

/// The processors that this process may use.
pub(crate) fn processors() -> usize {
    static COUNT: OnceLock<usize> = OnceLock::new();
    *COUNT.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from))
}

/// A thread's floating-point mode: rounding, flush-to-zero and traps.
#[derive(Clone, Copy)]
#[repr(C, align(16))]
pub(crate) struct FloatMode([u8; 128]);

unsafe extern "C" {
    fn fegetenv(mode: *mut FloatMode) -> libc::c_int;
    fn fesetenv(mode: *const FloatMode) -> libc::c_int;
}

impl FloatMode {
    pub(crate) fn current() -> Self {
        let mut mode = Self([0; 128]);
        // SAFETY: the buffer is larger than `fenv_t` on every platform, and as aligned.
        unsafe { fegetenv(&mut mode) };
        mode
    }

    pub(crate) fn adopt(&self) {
        // SAFETY: `fegetenv` filled the buffer. The mode is the one in which the application
        // called the library.
        unsafe { fesetenv(self) };
    }
}

/// Starts a background thread in the caller's floating-point mode. It leaves the process's
/// signals to the application's threads.
pub(crate) fn spawn(
    name: &str,
    work: impl FnOnce() + Send + 'static,
) -> io::Result<JoinHandle<()>> {
    let mode = FloatMode::current();
    Builder::new().name(name.to_owned()).spawn(move || {
        block_signals();
        mode.adopt();
        crate::panic::quietly(work);
    })
}

/// Gives the calling thread the lowest priority. Only Linux sets that for one thread alone.
pub(crate) fn give_way() {
    #[cfg(target_os = "linux")]
    // SAFETY: `setpriority` takes no pointer.
    unsafe {
        libc::setpriority(libc::PRIO_PROCESS, 0, 19)
    };
}

fn block_signals() {
    let mut set = MaybeUninit::<libc::sigset_t>::uninit();
    // SAFETY: `sigfillset` initialises the set before the other calls read it.
    unsafe {
        libc::sigfillset(set.as_mut_ptr());
        // A fault in a user's codec must still reach the application's crash handler.
        for fault in [libc::SIGSEGV, libc::SIGBUS, libc::SIGFPE, libc::SIGILL] {
            libc::sigdelset(set.as_mut_ptr(), fault);
        }
        libc::pthread_sigmask(libc::SIG_BLOCK, set.as_ptr(), std::ptr::null_mut());
    }
}

/// A stack as large as the main thread's, as Fortran kernels keep large arrays there.
pub(crate) fn callback_stack_bytes() -> usize {
    super::soft_limit!(RLIMIT_STACK).unwrap_or(u64::MAX).clamp(8 << 20, 1 << 30) as usize
}
