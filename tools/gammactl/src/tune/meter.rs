// SPDX-License-Identifier: GPL-2.0

//! Takes a reading, by the user's command.

pub use super::reply::Quantity;
use super::reply::{complaint, parse};
use crate::error::Result;
use crate::report::Report;
use crate::shell::{Environment, Shell};

pub struct Meter<'a> {
    pub shell: Shell<'a>,
    pub quantity: Quantity,
}

impl Meter<'_> {
    pub fn read(&self, environment: Environment, report: &mut Report) -> Result<f64> {
        let (status, output) = self.shell.output(environment)?;
        if !status.success() {
            let cause = complaint(&output).map_or(String::new(), |cause| format!(", and {cause}"));
            return Err(self.shell.failure(format!("failed ({status}){cause}")));
        }
        let reply = parse(&output, self.quantity).map_err(|what| self.shell.failure(what))?;
        report.warn_of(reply.warning);
        Ok(reply.value)
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::error::Kind;
    use crate::signals::Signals;

    fn read(command: &str, timeout: Duration) -> Result<f64> {
        let shell = Shell {
            role: "meter",
            command,
            timeout,
            signals: &Signals::catch().unwrap(),
        };
        let quantity = Quantity::Flicker;
        Meter { shell, quantity }.read(&[("GAMMACTL_CODE", "512".into())], &mut Report::default())
    }

    const PATIENT: Duration = Duration::from_secs(300);

    #[test]
    fn the_command_has_the_environment() {
        assert_eq!(read("echo $GAMMACTL_CODE", PATIENT).unwrap(), 512.0);
    }

    #[test]
    fn refuses_all_but_one_reading() {
        for (command, cause) in [
            ("true", "printed \"\""),
            ("echo 1; exit 3", "failed (exit status: 3)"),
            (
                "echo ER10; exit 1",
                "(exit status: 1), and gives error ER10",
            ),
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
