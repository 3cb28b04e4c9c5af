// SPDX-License-Identifier: GPL-2.0

//! Questions to the person who runs a command.

use std::io::{stdin, IsTerminal};

use rustix::termios::{tcflush, QueueSelector};

use crate::error::{bad_input, Kind, Result};
use crate::report::prompt;
use crate::signals::{Input, Signals};

const LONGEST_ANSWER: usize = 256;

/// The line that is given in answer to `question`. What was typed ahead does not count.
pub fn ask(question: &str, signals: &Signals) -> Result<String> {
    let _ = tcflush(stdin(), QueueSelector::IFlush);
    prompt(question);
    let mut answer = Vec::new();
    loop {
        match signals.next_byte(stdin())? {
            Input::End if answer.is_empty() => return Err(Kind::Cancelled.error("cancelled")),
            Input::Byte(b'\n') | Input::End => break,
            Input::Byte(_) if answer.len() == LONGEST_ANSWER => {
                return Err(bad_input!("the answer is too long"))
            }
            Input::Byte(byte) => answer.push(byte),
            Input::NotYet => {}
        }
    }
    Ok(String::from_utf8_lossy(answer.trim_ascii()).into())
}

/// Fails unless the answer is yes. A script's input must not pass for one.
pub fn confirm(question: &str, signals: &Signals) -> Result {
    if !stdin().is_terminal() {
        return Err(bad_input!("there is no terminal to ask at, so give --yes"));
    }
    let answer = ask(&format!("{question} [y/N] "), signals)?;
    match answer.to_ascii_lowercase().as_str() {
        "y" | "yes" => Ok(()),
        _ => Err(Kind::Cancelled.error("cancelled")),
    }
}
