// SPDX-License-Identifier: GPL-2.0

//! Runs gammactl as a script or an operator would.

use selftests::{sysfs, terminal::open_terminal, threads, Part, Rig};
use std::{
    fs::{self, File, Permissions},
    io::{Read, Write},
    os::fd::AsRawFd,
    os::unix::fs::{chown, PermissionsExt},
    os::unix::process::ExitStatusExt,
    process::{Command, Stdio},
};

const PROGRAM: &str = "/bin/gammactl";

/// What a run printed, on both outputs.
pub struct Said(pub String);

impl Said {
    #[track_caller]
    pub fn says(&self, text: &str) -> &Self {
        assert!(self.0.contains(text), "no {text:?} in:\n{}", self.0);
        self
    }
}

pub fn put(name: &str, text: impl AsRef<[u8]>) {
    fs::write(name, text).expect(name);
}

/// Writes a profile of the codes that a table has.
pub fn put_codes(name: &str, part: Part, table: impl IntoIterator<Item = Option<u16>>) {
    let row = |(channel, code): (usize, Option<u16>)| {
        Some(format!("{},{}\n", part.label(channel), code?))
    };
    let rows: String = part.channels().zip(table).filter_map(row).collect();
    put(name, format!("channel,code\n{rows}"));
}

pub fn get(name: &str) -> String {
    fs::read_to_string(name).expect(name)
}

/// Spaces separate the arguments, except between single quotes.
pub fn gammactl(line: &str) -> Command {
    let mut command = Command::new(PROGRAM);
    for (count, part) in line.split('\'').enumerate() {
        match count % 2 {
            0 => command.args(part.split_whitespace()),
            _ => command.arg(part),
        };
    }
    command
}

#[track_caller]
pub fn expect(status: i32, command: &mut Command) -> Said {
    let output = command.output().unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert_eq!(output.status.code(), Some(status), "{command:?}:\n{text}");
    Said(text)
}

/// Lets the group of [`Gammactl::as_nobody`] write the chip's files whose names start with
/// `prefix`.
pub fn give_to_group(rig: &Rig, prefix: &str) {
    for file in sysfs::entries(&rig.dev().0, prefix) {
        let mode = file.metadata().unwrap().permissions().mode();
        chown(&file, None, Some(65534)).unwrap();
        fs::set_permissions(&file, Permissions::from_mode(mode | (mode & 0o200) >> 3)).unwrap();
    }
}

/// A meter's command that kills the gammactl which runs it.
pub const KILL: &str = "kill -9 $PPID";

/// gammactl, on a rig's chip.
pub trait Gammactl {
    fn command(&self, line: &str) -> Command;

    #[track_caller]
    fn exits(&self, status: i32, line: &str) -> Said {
        expect(status, &mut self.command(line))
    }

    #[track_caller]
    fn ok(&self, line: &str) -> Said {
        self.exits(0, line)
    }

    #[track_caller]
    fn is_killed(&self, line: &str) {
        let output = self.command(line).output().unwrap();
        assert_eq!(output.status.signal(), Some(libc::SIGKILL), "{output:?}");
    }

    /// Runs after a shell's command `setup`, with mounts of its own.
    #[track_caller]
    fn after(&self, setup: &str, status: i32, line: &str) -> Said {
        let script = format!("{setup} && exec {PROGRAM} \"$@\"");
        let mut command = Command::new("unshare");
        command.args(["-m", "sh", "-c", &script, "sh"]);
        expect(status, command.args(self.command(line).get_args()))
    }

    #[track_caller]
    fn as_nobody(&self, status: i32, line: &str) -> Said {
        let mut command = self.command(line);
        threads::as_nobody(|| expect(status, &mut command))
    }

    /// Runs at a terminal. Types each string of keys once the text before it has been printed.
    #[track_caller]
    fn typing(&self, status: i32, line: &str, dialogue: &[(&str, &str)]) -> Said {
        let (mut operator, terminal) = open_terminal();
        let modes = local_modes(&operator);
        // It becomes the controlling terminal, so that Ctrl-C is a signal.
        let mut command = Command::new("setsid");
        command
            .args(["-c", PROGRAM])
            .args(self.command(line).get_args());
        let end = || Stdio::from(terminal.try_clone().unwrap());
        command.stdin(end()).stdout(end()).stderr(end());
        let mut child = command.spawn().unwrap();
        drop((command, terminal));

        let (mut screen, mut buffer) = (String::new(), [0; 4096]);
        let mut dialogue = dialogue.iter().peekable();
        // Reading fails once the program has closed the other end.
        while let Ok(count @ 1..) = operator.read(&mut buffer) {
            screen += &String::from_utf8_lossy(&buffer[..count]);
            if let Some((_, keys)) = dialogue.next_if(|(prompt, _)| screen.contains(prompt)) {
                operator.write_all(keys.as_bytes()).unwrap();
            }
        }
        assert_eq!(child.wait().unwrap().code(), Some(status), "{screen}");
        assert_eq!(dialogue.next(), None, "{screen}");
        assert_eq!(local_modes(&operator), modes, "the terminal's modes");
        Said(screen)
    }
}

impl Gammactl for Rig {
    fn command(&self, line: &str) -> Command {
        gammactl(&format!("--device {} {line}", self.setup.client()))
    }
}

fn local_modes(terminal: &File) -> libc::tcflag_t {
    // SAFETY: `termios` holds only integers, for which zero is valid.
    let mut modes: libc::termios = unsafe { std::mem::zeroed() };
    // SAFETY: the descriptor is open while `terminal` is borrowed, and `modes` is writable.
    let result = unsafe { libc::tcgetattr(terminal.as_raw_fd(), &mut modes) };
    assert_eq!(result, 0, "tcgetattr");
    modes.c_lflag
}
