// SPDX-License-Identifier: GPL-2.0

//! Meters that are commands, and analysers at the other end of a pseudo-terminal.

use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::thread::{self, sleep};

use rustix::pty::{grantpt, openpt, ptsname, unlockpt, OpenptFlags};
use rustix::termios::{tcgetattr, ControlModes, LocalModes};

use super::Quantity::*;
use super::*;
use crate::error::Kind;

const PATIENT: Duration = Duration::from_secs(300);
const MOMENT: Duration = Duration::from_millis(30);

/// Opens a meter, and reads each quantity.
fn read(spec: &str, zero: bool, timeout: Duration, quantities: &[Quantity]) -> Result<Vec<f64>> {
    let (spec, signals) = (spec.parse().unwrap(), Signals::catch().unwrap());
    let mut meter = Meter::open(&spec, zero, timeout, &signals)?;
    let environment = [("GAMMACTL_CODE", "512".into())];
    let read = |&quantity| meter.read(quantity, &environment, &mut Report::default());
    quantities.iter().map(read).collect()
}

#[track_caller]
fn assert_fails(outcome: Result<Vec<f64>>, cause: &str) {
    let error = outcome.unwrap_err();
    assert_eq!(error.kind, Kind::Meter);
    assert!(error.message.contains(cause), "{cause}: {error}");
}

#[test]
fn a_command_has_the_environment() {
    let values = read("echo $GAMMACTL_CODE", false, PATIENT, &[Flicker]);
    assert_eq!(values.unwrap(), [512.0]);
}

#[test]
fn a_command_that_fails_is_quoted() {
    let retries = "while :; do echo 'Spot read failed due to misread'; echo 'Hit a key:'; done";
    for (command, cause) in [
        ("true", "printed \"\""),
        ("echo No port; exit 3", "3), after printing \"No port\""),
        ("echo ER10; exit 1", "status: 1), and gives error ER10"),
        (retries, "misread | Hit a key:"),
        ("seq 5; echo Lamp failed", "5 | Lamp failed"),
    ] {
        assert_fails(read(command, false, PATIENT, &[Luminance]), cause);
    }
}

#[test]
fn a_command_that_hangs_is_quoted() {
    let command = "echo Place it on its tile; sleep 600 | cat";
    let outcome = read(command, false, Duration::from_secs(1), &[Flicker]);
    assert_fails(
        outcome,
        "on its tile\"; check the meter, or raise --timeout",
    );
}

/// The analyser's end, and the name of the other.
fn terminal() -> (File, String) {
    let ours = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
    grantpt(&ours).and_then(|()| unlockpt(&ours)).unwrap();
    let name = ptsname(&ours, []).unwrap().into_string().unwrap();
    (ours.into(), name)
}

/// Reads from an analyser that expects each command of `script` and gives its answer, with a pause
/// at each `~`. It hangs up if it is asked for more.
fn converse(
    model: &str,
    timeout: Duration,
    script: &[(&str, &str)],
    quantities: &[Quantity],
) -> Result<Vec<f64>> {
    let (ours, name) = terminal();
    let zero = script.iter().any(|(command, _)| *command == "ZRC");
    thread::scope(|scope| {
        scope.spawn(move || {
            let mut commands = BufReader::new(&ours).split(b'\r');
            for (command, answer) in script {
                assert_eq!(commands.next().unwrap().unwrap(), command.as_bytes());
                let modes = tcgetattr(&ours).unwrap();
                assert_eq!(modes.output_speed(), 38400);
                assert!(modes.control_modes.contains(ControlModes::CSTOPB));
                assert!(!modes.local_modes.contains(LocalModes::ECHO));
                for (count, piece) in answer.split('~').enumerate() {
                    sleep(MOMENT * count.min(1) as u32);
                    (&ours).write_all(piece.as_bytes()).unwrap();
                }
            }
            commands.next();
        });
        read(&format!("{model}:{name}"), zero, timeout, quantities)
    })
}

const OK: &str = "OK00\r";

#[test]
fn a_ca410_changes_its_mode_only_when_it_must() {
    let script = [
        ("COM,1", "ER10\r"),
        ("ZRC", "~~OK~00\r"),
        ("MMS,0", OK),
        ("MDS,0", OK),
        ("LUS,1", OK),
        ("MES,1", "~~OK00,P1,0,0.31,0.33,21~2.5,+0.02,-9999~9999~\r"),
        ("MES,1", "OK04,P1,0,0.31,0.33,0.25,+0.02,-99999999\r\n"),
        ("MMS,0", OK),
        ("FMS,0", OK),
        ("MES,1", "OK00,P1,0,0.31,0.33,60,+0.02,3.7~5\r"),
    ];
    let values = converse("ca410", PATIENT, &script, &[Candelas, Candelas, Flicker]);
    assert_eq!(values.unwrap(), [212.5, 0.25, 3.75]);
}

#[test]
fn no_old_answer_passes_for_a_reading() {
    // What a killed run left on its way: values, the end of some, a status or an error.
    for old in ["~OK00,P1  99.9\r", "9.9\r", "~OK00\r", "ER50\r"] {
        let late = format!("{old}{OK}");
        let script = [
            ("COM,1", &*late),
            ("MDS,6", OK),
            ("MES", "OK00,P1  1~0.6\rOK00,P1  99.9\r"),
            ("MES", "OK00,P2  99.9\rOK00\r~OK00,P1 -41.5\r"),
            ("MDS,0", "OK00,P1  99.9\r~OK00\r"),
            ("MES", "OK00,P1 310;330; 212.5\r"),
        ];
        let values = converse("CA210", PATIENT, &script, &[Flicker, Flicker, Luminance]);
        assert_eq!(values.unwrap(), [10.6, -41.5, 212.5], "{old:?}");
    }
}

#[test]
fn an_analyser_that_fails_gives_no_reading() {
    let (remote, mode) = (("COM,1", OK), ("MDS,6", OK));
    let babble = "?".repeat(4096);
    let cases: [(&[_], _); 6] = [
        (&[remote, ("ZRC", "ER21\r")], "ER21 (light reached"),
        (&[remote, ("MDS,6", "ER10\r")], "yet) for MDS,6"),
        (&[remote, mode, ("MES", "~ER~53\r")], "ER53 (this probe"),
        (&[remote, mode, ("MES", "OK00,P1  1\0.6\r")], "one reading"),
        (&[remote, mode], "has gone"),
        (&[("COM,1", &babble)], "did not answer COM,1"),
    ];
    for (script, cause) in cases {
        assert_fails(converse("ca210", PATIENT, script, &[Flicker]), cause);
    }
    let cut = [remote, mode, ("MES", "OK00,P1  1")];
    let outcome = converse("ca210", Duration::from_secs(2), &cut, &[Flicker]);
    assert_fails(outcome, "answer MES, after printing \"OK00,P1  1\"");
}

#[test]
fn only_a_free_serial_port_is_opened() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let (_ours, name) = terminal();
    let _user = port::connect(name.as_ref()).unwrap();
    let path = file.path().display();
    for (port, cause) in [
        (format!("{path}"), "not a serial port"),
        (format!("{path}.none"), "No such file"),
        (name, "another program"),
    ] {
        assert_fails(read(&format!("ca410:{port}"), false, PATIENT, &[]), cause);
    }
    assert_eq!(file.as_file().metadata().unwrap().len(), 0);
    assert!("ca410:".parse::<Spec>().is_err());
    assert_eq!(
        read("true", true, PATIENT, &[]).unwrap_err().kind,
        Kind::Input
    );
}
