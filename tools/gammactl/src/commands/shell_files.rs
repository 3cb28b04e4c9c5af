// SPDX-License-Identifier: GPL-2.0

//! `completions` and `manpages`, which write what a package installs beside the program.

use std::fs;
use std::path::Path;

use clap::Command;
use clap_complete::env::Shells;
use clap_complete::Shell;

use super::deliver::deliver;
use crate::error::{bad_input, Result};
use crate::report::Report;

/// Set by a shell that asks what to offer.
pub const COMPLETING: &str = "GAMMACTL_COMPLETE";

/// From zsh's directory of functions, the script itself is called for the first completion.
const ZSH_AUTOLOAD: &str =
    "[[ $funcstack[1] != _gammactl ]] || _clap_dynamic_completer_gammactl \"$@\"\n";

/// The script asks the program at each Tab, so it can offer the chips that are there.
pub fn completions(shell: Shell, report: &mut Report) -> Result {
    const NAME: &str = "gammactl";
    let (shells, mut script) = (Shells::builtins(), Vec::new());
    let completer = shells.completer(&shell.to_string());
    let completer = completer.ok_or_else(|| bad_input!("there is no completion for {shell}"))?;
    let written = completer.write_registration(COMPLETING, NAME, NAME, NAME, &mut script);
    written.map_err(|error| bad_input!("{error}"))?;
    if shell == Shell::Zsh {
        script.extend(ZSH_AUTOLOAD.bytes());
    }
    deliver(Path::new("-"), &String::from_utf8_lossy(&script), report)
}

pub fn manpages(program: Command, dir: &Path) -> Result {
    fs::create_dir_all(dir)
        .and_then(|()| clap_mangen::generate_to(program, dir))
        .map_err(|error| bad_input!("{}: cannot be written: {error}", dir.display()))
}
