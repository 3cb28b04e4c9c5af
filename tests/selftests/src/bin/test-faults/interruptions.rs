// SPDX-License-Identifier: GPL-2.0

//! Nothing cuts a burn short, and no unprivileged user starts one.
//!
//! On a slow machine an interruption may come after the burn. The checks hold then too.

use crate::{
    crowd::{seats, wait_until, Crowd},
    races::{load, unload},
    Group, BURNING,
};
use selftests::{pm, sysfs, Chip, Errno, Part, Rig, Setup};
use std::{
    fs::{self, File},
    os::unix::{process::ExitStatusExt, thread::JoinHandleExt},
    process::Command,
    thread::{self, JoinHandle},
};

/// Makes burns last about as long as they may, on an adapter that gives way to signals.
fn slow_down(rig: &Rig) {
    rig.chip.control("burn-us 490000; interruptible 1");
}

/// Returns once the chip has begun to burn.
pub fn wait_for_burn(chip: &Chip) {
    wait_until("the burn begins", || chip.count("burns") > 0);
}

pub type Store = JoinHandle<Result<(), Errno>>;

/// Starts a slow store in a thread of its own.
pub fn start_store(rig: &Rig) -> Store {
    slow_down(rig);
    let device = rig.dev().clone();
    thread::spawn(move || device.try_write("store_eeprom", 1))
}

/// Returns the result of a store, during whose burn `action` runs.
pub fn during_burn(rig: &Rig, action: impl FnOnce()) -> Result<(), Errno> {
    rig.allowing_burns(|| {
        let store = start_store(rig);
        wait_for_burn(&rig.chip);
        action();
        store.join().unwrap()
    })
}

/// The burn is over, and was whole and the only one.
#[track_caller]
fn expect_burned(rig: &Rig) {
    let (state, setup) = (rig.chip.state(), &rig.setup);
    assert_eq!(state.get("first-violation"), None, "{setup}");
    assert_eq!(state.number("busy"), 0, "{setup}: still burning");
    assert_eq!(state.codes("mtp"), rig.part.pattern(0), "{setup}");
    assert_eq!(state.number("wear"), 1, "{setup}");
    assert_eq!(state.get("pgm").unwrap_or("0"), "0", "PGM was left on");
}

fn killed(rig: &mut Rig) {
    slow_down(rig);
    rig.allowing_burns(|| {
        let mut shell = Command::new("sh");
        shell.args(["-c", "echo 1 >$0/store_eeprom; read -r _"]);
        shell.arg(&rig.dev().0);
        let mut writer = shell.stdin(std::process::Stdio::piped()).spawn().unwrap();
        wait_for_burn(&rig.chip);
        writer.kill().unwrap();
        assert_eq!(writer.wait().unwrap().signal(), Some(libc::SIGKILL));
    });
    expect_burned(rig);
    rig.expect(&rig.part.pattern(0));
}

fn signalled(rig: &mut Rig) {
    extern "C" fn ignore(_: libc::c_int) {}
    // SAFETY: All zeros is a valid `sigaction`, and the handler does nothing. It has no
    // SA_RESTART, so a write that gave way to the signal would fail.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = ignore as extern "C" fn(_) as libc::sighandler_t;
        libc::sigaction(libc::SIGUSR1, &action, std::ptr::null_mut());
    }
    let result = rig.allowing_burns(|| {
        let store = start_store(rig);
        wait_for_burn(&rig.chip);
        wait_until("the store returns", || {
            // SAFETY: The thread has not been joined, so its ID is valid.
            unsafe { libc::pthread_kill(store.as_pthread_t(), libc::SIGUSR1) };
            store.is_finished()
        });
        store.join().unwrap()
    });
    assert_eq!(result, Ok(()));
    expect_burned(rig);
    rig.expect(&rig.part.pattern(0));
}

fn unbound(rig: &mut Rig) {
    let result = during_burn(rig, || {
        let path = format!("/sys/bus/i2c/drivers/{}/unbind", rig.part.driver());
        sysfs::write(path, rig.setup.client());
        expect_burned(rig);
        assert_eq!(rig.enabled_supplies(), [""; 0]);
    });
    assert_eq!(result, Ok(()));
    rig.bind();
    rig.expect(&rig.part.pattern(0));
}

/// One part at a time, or the wait for one would cover for the others.
fn unloaded(setup: Setup) {
    let rig = setup.running();
    let driver = rig.part.driver();
    let result = during_burn(&rig, || {
        unload(&driver);
        expect_burned(&rig);
        assert_eq!(rig.enabled_supplies(), [""; 0]);
    });
    load(&driver);
    assert_eq!((result, rig.chip.codes()), (Ok(()), rig.part.pattern(0)));
}

fn suspended(setup: Setup) {
    let rig = setup.running();
    let result = during_burn(&rig, || {
        pm::suspend_and_resume().expect("suspend");
        expect_burned(&rig);
    });
    assert_eq!(result, Ok(()));
    rig.expect(&rig.part.pattern(0));
}

/// A write that waits for the burn must not get into it.
fn written(rig: &mut Rig) {
    let codes = rig.part.pattern(1);
    let result = during_burn(rig, || {
        rig.dev().set_table(&codes);
        expect_burned(rig);
    });
    assert_eq!(result, Ok(()));
    rig.expect(&codes);
}

fn unprivileged(rig: &mut Rig) {
    const NOBODY: libc::uid_t = 65534;
    let (device, codes) = (rig.dev().clone(), rig.part.pattern(0));
    let mut paths = sysfs::entries(&device.0, "");
    paths.retain(|path| path.is_file());
    assert!(paths.contains(&device.0.join("raw_table")));
    paths.push(format!("/dev/i2c-{}", rig.setup.bus).into());
    paths.push(format!("/sys/bus/i2c/drivers/{}/unbind", rig.part.driver()).into());

    let user = thread::spawn(move || {
        // SAFETY: These calls take no memory. Unlike libc's wrappers, they change one thread only.
        let statuses = unsafe {
            [
                libc::syscall(libc::SYS_setgroups, 0, 0),
                libc::syscall(libc::SYS_setresgid, NOBODY, NOBODY, NOBODY),
                libc::syscall(libc::SYS_setresuid, NOBODY, NOBODY, NOBODY),
            ]
        };
        assert_eq!(statuses, [0; 3]);
        assert_eq!(device.table(), codes, "anyone may read");
        for path in paths {
            let opened = File::options().write(true).open(&path).map(drop);
            assert_eq!(opened.map_err(Errno::from), Err(Errno::EACCES), "{path:?}");
            if path.starts_with(&device.0) {
                // Nor may a read of anything change the chip.
                let _ = fs::read(path);
            }
        }
    });
    user.join().unwrap();
    assert_eq!(rig.chip.pictures().len(), 0, "the pins moved");
}

pub fn add(group: &mut Group) {
    let mut together = |name, parts: &'static [Part], smbus_only, test: fn(&mut Rig)| {
        group.test(name, move || {
            Crowd::running(seats(parts, smbus_only)).all(test);
        });
    };
    // On SMBus a MAX967x may need two frames, and nothing must come between them either.
    together("SIGKILL in a burn", &BURNING, true, killed);
    together("handled signals in a burn", &BURNING, false, signalled);
    together("unbind in a burn", &BURNING, true, unbound);
    together("a write in a burn", &BURNING, true, written);
    together("an unprivileged user", &Part::ALL, false, unprivileged);
    group.each(&seats(&BURNING, false), "rmmod in a burn", unloaded);
    group.each(&seats(&BURNING, true), "suspend in a burn", suspended);
}
