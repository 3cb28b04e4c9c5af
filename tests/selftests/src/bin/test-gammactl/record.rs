// SPDX-License-Identifier: GPL-2.0

//! Every burn is in the log, in whole lines that tell it from a store that needed none.

use crate::run::{expect, gammactl, get, put, Gammactl, Said};
use selftests::Setup;
use std::{
    fs,
    process::{Command, Stdio},
};

const STORE: &str = "--log log --serial 7 store --yes";

/// The log's lines, which must be whole.
#[track_caller]
fn lines(name: &str) -> Vec<Said> {
    let log = get(name);
    let line = |line: &str| {
        assert!(line.starts_with('{') && line.ends_with("}\n"), "{log}");
        Said(line.into())
    };
    log.split_inclusive('\n').map(line).collect()
}

pub fn killed_burn(setup: Setup) {
    let rig = setup.running();
    put("log", "");
    rig.allowing_burns(|| {
        let mut store = rig.command(STORE).stdout(Stdio::null()).spawn().unwrap();
        rig.wait_for_burn();
        store.kill().unwrap();
        store.wait().unwrap();
    });
    let code = rig.part.pattern(0)[0];
    assert_eq!(rig.chip.mtp(), [code]);
    lines("log")[0]
        .says(r#""command":"burning""#)
        .says(r#""serial":"7","status":null"#)
        .says(&format!(r#""before":[{code}]"#));
}

/// Nothing but a power cycle, with another code on the pin, shows what a MAX9660 has stored.
pub fn weak_burn(setup: Setup) {
    let rig = setup.running();
    put("log", "");
    let verify = |status| rig.exits(status, "--log log --serial 7 verify unit.csv");
    let result = |words| _ = expect(0, &mut gammactl("report log --csv")).says(words);
    rig.ok("save unit.csv");
    for is_weak in [true, false] {
        rig.ok("apply unit.csv");
        rig.chip.control(format!("sag {}", u8::from(is_weak)));
        rig.allowing_burns(|| rig.ok(STORE))
            .says("stored, but not verified");
        verify(0);
        result(",not verified,");
        rig.dev().set_raw(0, rig.part.pattern(0)[0] + 2);
        rig.reset();
        verify(is_weak.into());
        result(if is_weak { ",failed," } else { ",passed," });
    }
}

/// A file system of one page, until it is dropped.
struct SmallDisk;

impl SmallDisk {
    const SIZE: usize = 4096;

    fn mount() -> Self {
        fs::create_dir_all("disk").unwrap();
        let options = ["-t", "tmpfs", "-o", "size=4k", "none", "disk"];
        expect(0, Command::new("mount").args(options));
        Self
    }

    /// Gives the log one line, which leaves `room` bytes.
    fn fill(&self, room: usize) -> String {
        let line = format!("{{{}}}\n", " ".repeat(Self::SIZE - room - 3));
        put("disk/log", &line);
        line
    }
}

impl Drop for SmallDisk {
    fn drop(&mut self) {
        let _ = Command::new("umount").arg("disk").status();
    }
}

pub fn full_disk(setup: Setup) {
    let rig = setup.running();
    let (disk, factory) = (SmallDisk::mount(), rig.chip.mtp());
    let store = STORE.replace("log log", "log disk/log");
    for room in [0, 100] {
        let old = disk.fill(room);
        rig.exits(2, &store).says("nothing was burned");
        assert_eq!(get("disk/log"), old);
    }
    rig.exits(2, "--log /dev/full --serial 7 store --yes");
    // A limit on the size of files is no different.
    put("log", "");
    for blocks in [0, 1] {
        rig.after(&format!("ulimit -f {blocks}"), 2, STORE);
        assert_eq!(get("log"), "");
    }
    assert_eq!(rig.chip.mtp(), factory);

    // There is room for the line before the burn, and not for the one after.
    disk.fill(3500);
    rig.allowing_burns(|| rig.exits(6, &store))
        .says("is not in the log");
    assert_eq!(rig.chip.mtp(), rig.part.pattern(0));
    let log = lines("disk/log");
    assert_eq!(log.len(), 2);
    log[1].says(r#""command":"burning""#);
}

/// The log goes away after it has been opened, while `store` waits for its profile.
pub fn vanished_log(setup: Setup) {
    let rig = setup.running();
    rig.ok("save unit.csv");
    let store = format!("gammactl -d {} {STORE} profile", rig.setup.client());
    for (before, meanwhile) in [
        (format!("{store} & s=$!"), "rm log"),
        (
            format!("mkfifo log; : <log & r=$!; {store} & s=$!; wait $r"),
            ":",
        ),
    ] {
        let script = format!(
            "rm -f log profile; mkfifo profile; {before}
             {{ {meanwhile}; cat unit.csv; }} >profile; wait $s; s=$?; rm -f log profile; exit $s"
        );
        expect(2, Command::new("sh").args(["-c", &script])).says("nothing was burned");
    }
}

pub fn burned(setup: Setup) {
    let rig = setup.running();
    let store = |status, is_burned: bool| {
        put("log", "");
        rig.clear();
        let said = rig.allowing_burns(|| rig.exits(status, STORE));
        assert_eq!(rig.chip.count("burn-commands"), u32::from(is_burned));
        let last = lines("log").pop().unwrap();
        last.says(r#""command":"store""#)
            .says(&format!(r#""burned":{is_burned}"#));
        said
    };
    store(0, true).says("The codes were burned.");
    store(0, false).says("nothing was burned");
    rig.ok("store --yes --json").says(r#""burned":false"#);

    // A failure may have spent a burn, too.
    rig.dev().set_table(&rig.part.pattern(1));
    if rig.part.taps() > 0 {
        rig.chip.control("sag 1");
        store(3, true).says("did not verify");
    }
    rig.reset();
    store(3, false);
}
