// SPDX-License-Identifier: GPL-2.0

//! Runs a command of the user's, such as the one that reads the meter.

use std::os::unix::process::CommandExt;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{kill_process_group, Pid, Signal};

use crate::error::{Error, Kind, Result};
use crate::signals::{Input, Signals};

const LONGEST_OUTPUT: usize = 16384;
/// A message quotes so many lines of an output, and so many characters of each.
const QUOTED: (usize, usize) = (8, 100);

/// Variables for a command's environment.
pub type Environment<'a> = &'a [(&'a str, String)];

pub struct Shell<'a> {
    /// What the command is for, in messages.
    pub role: &'static str,
    pub command: &'a str,
    pub timeout: Duration,
    pub signals: &'a Signals,
}

impl Shell<'_> {
    /// Runs the command for what it prints.
    pub fn output(&self, environment: Environment) -> Result<(ExitStatus, String)> {
        self.spawn(environment, Stdio::piped())
    }

    /// Runs the command for what it does. It may leave a viewer behind, which may go on printing.
    pub fn run(&self, environment: Environment) -> Result {
        match self.spawn(environment, Stdio::null())? {
            (status, _) if status.success() => Ok(()),
            (status, _) => Err(self.failure(format!("failed ({status})"))),
        }
    }

    pub fn failure(&self, what: impl std::fmt::Display) -> Error {
        Kind::Meter.error(format!("the {} command {what}", self.role))
    }

    fn spawn(&self, environment: Environment, stdout: Stdio) -> Result<(ExitStatus, String)> {
        let mut child = Command::new("sh")
            .args(["-c", self.command])
            .envs(environment.iter().cloned())
            .stdin(Stdio::null())
            .stdout(stdout)
            // A group of its own, so that all of a pipeline can be stopped.
            .process_group(0)
            .spawn()
            .map_err(|error| self.failure(format!("cannot be run: {error}")))?;
        self.finish(&mut child).inspect_err(|_| {
            // These fail only if it has ended already.
            let _ = kill_process_group(Pid::from_child(&child), Signal::KILL);
            let _ = child.wait();
        })
    }

    /// Collects the output until the command ends. A server that it leaves behind may keep the
    /// pipe open, so the end of the output is not waited for.
    fn finish(&self, child: &mut Child) -> Result<(ExitStatus, String)> {
        let pipe = child.stdout.take();
        let (start, mut output) = (Instant::now(), Vec::new());
        loop {
            let status = child
                .try_wait()
                .map_err(|error| self.failure(format!("is lost: {error}")))?;
            let input = pipe.as_ref().map(|pipe| self.signals.next_byte(pipe));
            match (input.unwrap_or(Ok(Input::End))?, status) {
                (Input::Byte(byte), _) => output.push(byte),
                (_, Some(status)) => return Ok((status, String::from_utf8_lossy(&output).into())),
                (Input::End, None) => self.signals.sleep(Duration::from_millis(1))?,
                (Input::NotYet, None) => {}
            }
            let said = || printed(&String::from_utf8_lossy(&output));
            if output.len() > LONGEST_OUTPUT {
                return Err(self.failure(format!(
                    "keeps printing, and was stopped{}; it must print one reading and end",
                    said()
                )));
            }
            if status.is_none() && start.elapsed() > self.timeout {
                return Err(self.failure(format!(
                    "did not end within {:?}{}; check the {}, or raise --timeout",
                    self.timeout,
                    said(),
                    self.role
                )));
            }
        }
    }
}

/// The last lines of an output, in quotes. A program that retries repeats itself, so each is there once.
pub fn excerpt(output: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for line in output.split(['\r', '\n']) {
        let line: String = line.trim().chars().take(QUOTED.1).collect();
        if !line.is_empty() && !lines.contains(&line) {
            lines.push(line);
        }
    }
    let last = &lines[lines.len().saturating_sub(QUOTED.0)..];
    format!("{:?}", last.join(" | "))
}

/// A clause that quotes an output, if there is one, to follow the words for a failure.
pub fn printed(output: &str) -> String {
    match output.trim() {
        "" => String::new(),
        _ => format!(", after printing {}", excerpt(output)),
    }
}
