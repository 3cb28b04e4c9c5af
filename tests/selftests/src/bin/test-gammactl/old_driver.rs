// SPDX-License-Identifier: GPL-2.0

//! On the first release of the drivers, which lacks the files that tell what is expected.

use crate::{
    limited,
    line::{expect_volts, make_profile},
    run::{put_codes, Gammactl, Said, KILL},
    trust::{apply_a_limit, MARKED, STALE},
};
use selftests::{sysfs, Part, Rig, Setup};
use std::{fs, os::unix::fs::symlink, path::Path};

const NEW: [&str; 5] = [
    "_expected",
    "_eeprom_table",
    "_count",
    "_clamped",
    "_powerdown",
];

/// A view of a rig's directory without the newer files.
struct Old<'a> {
    rig: &'a Rig,
    mount: String,
}

impl<'a> Old<'a> {
    fn new(rig: &'a Rig) -> Self {
        let _ = fs::remove_dir_all("/tmp/old");
        let dir = Path::new("/tmp/old").join(rig.setup.client());
        let dir = dir.join(rig.dev().0.file_name().unwrap());
        fs::create_dir_all(&dir).unwrap();
        for file in sysfs::entries(&rig.dev().0, "") {
            let name = file.file_name().unwrap().to_str().unwrap();
            if !NEW.iter().any(|new| name.ends_with(new)) {
                symlink(&file, dir.join(name)).unwrap();
            }
        }
        let (dir, devices) = (dir.display(), "/sys/bus/iio/devices");
        let mount = format!("mount -t tmpfs none {devices} && ln -s {dir} {devices}");
        Self { rig, mount }
    }

    #[track_caller]
    fn exits(&self, status: i32, line: &str) -> Said {
        self.rig.after(&self.mount, status, line)
    }
}

pub fn a_line(setup: Setup) {
    let rig = setup.bind();
    let (old, part) = (Old::new(&rig), rig.part);
    let profile = make_profile(&rig);
    old.exits(0, "apply p.csv").says("can check less");
    expect_volts(&rig, &profile);
    let mut codes = rig.chip.codes();
    rig.reset();
    for _ in 0..2 {
        old.exits(3, "save lost.csv").says(STALE);
    }
    if part != Part::Max9590 {
        old.exits(3, "store --yes").says(STALE);
        // Only the name still tells of the reset once root has read the chip.
        rig.dev().table();
        old.exits(3, "store --yes p.csv").says("does not hold");
    }

    old.exits(0, "apply p.csv");
    if part != Part::Max9590 {
        rig.allowing_burns(|| old.exits(0, "store --yes --json"))
            .says("can check less")
            .says(r#""burned":null"#);
        assert_eq!(rig.chip.mtp(), codes);
    }
    if part.is_max967x() {
        old.exits(0, "verify --stored p.csv");
        rig.is_killed(&format!("tune-vcom --settle 0s --meter '{KILL}'"));
        old.exits(3, "store --yes").says(MARKED);
    }

    // That driver takes no `-` in a table.
    codes[0] -= 1;
    put_codes("first.csv", part, [Some(codes[0])]);
    old.exits(0, "apply first.csv");
    rig.expect(&codes);
    assert_eq!(
        rig.dev().read("raw_table_expected"),
        selftests::join(&codes)
    );
    old.exits(0, "verify first.csv");
}

/// It does not tell whether it moved VCOM to the board's limit.
pub fn at_a_limit(setup: Setup) {
    let rig = limited(setup).bind();
    let old = Old::new(&rig);
    apply_a_limit(&rig);
    let codes = rig.chip.codes();
    let line = match rig.part {
        Part::Max9660 => "verify p.csv",
        _ => "verify --stored p.csv",
    };
    old.exits(2, line).says("the board's limit");
    rig.expect(&codes);
}
