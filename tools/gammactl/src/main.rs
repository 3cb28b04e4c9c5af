// SPDX-License-Identifier: GPL-2.0

//! The `gammactl` command.

fn main() -> std::process::ExitCode {
    gammactl::run().into()
}
