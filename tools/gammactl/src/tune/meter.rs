// SPDX-License-Identifier: GPL-2.0

//! Runs the user's command that reads the flicker meter.

use std::os::unix::process::CommandExt;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{kill_process_group, Pid, Signal};

use crate::error::{Kind, Result};
use crate::input::{measurement, quoted};
use crate::signals::{Input, Signals};

const LONGEST_OUTPUT: usize = 4096;

pub struct Meter<'a> {
    pub command: &'a str,
    pub timeout: Duration,
    pub signals: &'a Signals,
}

impl Meter<'_> {
    /// Takes one reading. The command learns the present VCOM from its environment.
    pub fn read(&self, code: u32, volts: f64) -> Result<f64> {
        let mut child = Command::new("sh")
            .args(["-c", self.command])
            .env("GAMMACTL_CODE", code.to_string())
            .env("GAMMACTL_VOLTS", format!("{volts:.6}"))
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            // A group of its own, so that all of a pipeline can be stopped.
            .process_group(0)
            .spawn()
            .map_err(|error| Kind::Meter.error(format!("cannot run the meter command: {error}")))?;
        let (status, output) = self.finish(&mut child).inspect_err(|_| {
            // These fail only if it has ended already.
            let _ = kill_process_group(Pid::from_child(&child), Signal::KILL);
            let _ = child.wait();
        })?;
        if !status.success() {
            return Err(Kind::Meter.error(format!("the meter command failed ({status})")));
        }
        parse(&String::from_utf8_lossy(&output))
    }

    /// Collects the output until the command ends. A server that it leaves behind may keep the
    /// pipe open, so the end of the output is not waited for.
    fn finish(&self, child: &mut Child) -> Result<(ExitStatus, Vec<u8>)> {
        let failure = |what: String| Kind::Meter.error(format!("the meter command {what}"));
        let pipe = child
            .stdout
            .take()
            .ok_or_else(|| failure("has no output".into()))?;
        let (start, mut output) = (Instant::now(), Vec::new());
        loop {
            let status = child
                .try_wait()
                .map_err(|error| failure(format!("is lost: {error}")))?;
            match (self.signals.next_byte(&pipe)?, status) {
                (Input::Byte(byte), _) => output.push(byte),
                (_, Some(status)) => return Ok((status, output)),
                (Input::End, None) => self.signals.sleep(Duration::from_millis(1))?,
                (Input::NotYet, None) => {}
            }
            if output.len() > LONGEST_OUTPUT {
                return Err(failure(
                    "keeps printing; it must print one reading and end".into(),
                ));
            }
            if status.is_none() && start.elapsed() > self.timeout {
                return Err(failure(format!(
                    "did not end within {:?}; check the meter, or raise --timeout",
                    self.timeout
                )));
            }
        }
    }
}

fn parse(output: &str) -> Result<f64> {
    let output = output.trim();
    match measurement(output) {
        // SCPI instruments say 9.9E37 for an overload, and 9.91E37 for no reading.
        Ok((value, _)) if value.abs() < 9e37 => Ok(value),
        _ => Err(Kind::Meter.error(format!(
            "the meter command printed {}; it must print one reading, such as 1.25",
            quoted(output)
        ))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(command: &str, timeout: Duration) -> Result<f64> {
        let signals = &Signals::catch().unwrap();
        Meter {
            command,
            timeout,
            signals,
        }
        .read(512, 8.0)
    }

    const PATIENT: Duration = Duration::from_secs(300);

    #[test]
    fn reads_what_instruments_print() {
        for (command, value) in [
            ("echo 1.25", 1.25),
            ("printf '+1.250E+00\\r\\n'", 1.25),
            ("echo ' 1,25 %'", 1.25),
            ("echo -42.5 dB", -42.5),
            ("echo $GAMMACTL_CODE", 512.0),
            ("echo $GAMMACTL_VOLTS", 8.0),
        ] {
            assert_eq!(read(command, PATIENT).unwrap(), value, "{command}");
        }
    }

    #[test]
    fn refuses_all_but_one_reading() {
        for (command, cause) in [
            ("true", "printed \"\""),
            ("echo nan", "printed"),
            ("echo 9.91E37", "printed"),
            ("echo 1; echo 2", "printed"),
            ("echo 1.5 2.5", "printed"),
            ("echo error 5", "printed"),
            ("echo 1; exit 3", "failed (exit status: 3)"),
            ("yes", "keeps printing"),
        ] {
            let error = read(command, PATIENT).unwrap_err();
            assert_eq!(error.kind, Kind::Meter);
            assert!(error.message.contains(cause), "{command}: {error}");
        }
    }

    #[test]
    fn gives_up_on_a_meter_that_hangs() {
        let error = read("sleep 600 | cat", Duration::from_millis(50)).unwrap_err();
        assert!(error.message.contains("--timeout"), "{error}");
    }
}
