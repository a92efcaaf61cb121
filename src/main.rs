//! The `poslp-gpu` command.

mod cli;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod heap;

use std::env;
use std::process::ExitCode;
use std::time::Instant;

fn main() -> ExitCode {
    let began = Instant::now();
    hush_mesa();
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    heap::prepare();
    ExitCode::from(cli::main(began) as u8)
}

/// On a server, Mesa's layer that finds the desktop's GPU prints two lines beginning with "error:"
/// in a run that succeeds. It is turned off where there is no desktop and nobody has asked for it.
fn hush_mesa() {
    let wanted =
        ["XDG_RUNTIME_DIR", "MESA_VK_DEVICE_SELECT", "DRI_PRIME"].iter().any(|name| env::var_os(name).is_some());
    if cfg!(target_os = "linux") && !wanted {
        // SAFETY: no other thread has been started, so nothing else reads the environment.
        unsafe { env::set_var("NODEVICE_SELECT", "1") };
    }
}
