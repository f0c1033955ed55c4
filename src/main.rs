//! The `tlasym` program. All but the exit is in the library.

use std::process::ExitCode;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    ExitCode::from(tlasym::run_command_line(std::env::args_os()))
}
