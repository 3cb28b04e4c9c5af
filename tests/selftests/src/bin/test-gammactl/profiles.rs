// SPDX-License-Identifier: GPL-2.0

//! Choosing a chip, and reading and setting its channels.

use crate::{
    limited,
    line::{expect_volts, make_profile, with_properties},
    run::{expect, gammactl, put, Gammactl},
};
use selftests::{Part, Setup};
use std::process::Command;

pub fn naming(setup: Setup) {
    let label = |mut setup: Setup, label| {
        setup.node = setup.node.string("label", label);
        setup.bind()
    };
    let _left = label(setup, "left <\"1\">");
    let right = label(Setup::new(Part::Max9672).on(3), "right");
    let iio = right.dev().0.file_name().unwrap().to_str().unwrap();
    let run = |status, line: &str| expect(status, &mut gammactl(line));

    run(2, "show").says("choose one chip");
    run(2, "show -d max9674")
        .says("gamma (max9674)")
        .says("left");
    run(3, "show -d middle").says("right (max9672)");
    for name in ["right", "MAX9672", iio] {
        run(0, &format!("show -d {name}")).says("right (max9672)\n");
    }
    run(0, "list --json")
        .says(r#"{"address":"2-0074","channels":17,"features":["store","recall"],"#)
        .says(r#""label":"left <\"1\">""#);
    expect(0, gammactl("plot -o -").env("GAMMACTL_DEVICE", "2-0074"))
        .says("left &lt;&quot;1&quot;&gt;");

    // A view of the board with this chip alone.
    let alone = format!(
        "mount -t tmpfs none /sys/bus/iio/devices && ln -s {} /sys/bus/iio/devices && \
         exec gammactl show",
        right.dev().0.canonicalize().unwrap().display()
    );
    expect(0, Command::new("unshare").args(["-m", "sh", "-c", &alone])).says("right (max9672)\n");
}

pub fn show_and_plot(setup: Setup) {
    let rig = setup.running();
    rig.load(&[400, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 256]);
    rig.ok("show")
        .says("\nGMA16     256  3.9250\n")
        .says("(codes 269 to 538)");
    rig.ok("show --json")
        .says(r#"{"channel":"GMA16","code":256,"#)
        .says(r#""volts":3.925}"#);
    put("codes.csv", "channel,code\nVCOM,512\n");
    rig.ok("plot --chip codes.csv -o -")
        .says("VCOM 6.133 V")
        .says("codes.csv, VCOM 7.850 V");
}

pub fn partial(setup: Setup) {
    let rig = setup.running();
    let mut codes = rig.chip.codes();
    put(
        "p.csv",
        "Panel 7\r\n\r\nChannel;Millivolts\r\nGamma 3;12000\r\nv2;11000,0\r\n",
    );
    rig.ok("apply p.csv --dry-run").says("would change 2 of 17");
    assert_eq!(rig.chip.count("latches"), 0);
    rig.ok("apply p.csv")
        .says("GMA3      783  12.0050  12.0000     +4.98")
        .says("GMA3 (12.005 V) is above GMA2 (10.993 V)");
    codes[2..4].copy_from_slice(&[717, 783]);
    assert_eq!(rig.chip.pictures(), [codes]);
}

pub fn refusals(setup: Setup) {
    let rig = limited(setup).bind();
    rig.clear();
    for (row, cause) in [
        (
            "GMA2,15.7",
            "GMA2 cannot reach 15.7 V; it reaches 0.0000 V to 15.6847 V",
        ),
        (
            "VCOM,8.1",
            "VCOM cannot reach 8.1 V; it reaches 6.0102 V to 7.9880 V (codes 392 to 521)",
        ),
        (
            "GMA13,1",
            "unknown channel GMA13; this chip has VCOM and GMA1 to GMA12",
        ),
        ("V1,12", "duplicate channel"),
    ] {
        put("p.csv", format!("channel,volts\nGMA1,12\n{row}\n"));
        rig.exits(2, "apply p.csv")
            .says(&format!("p.csv: line 3: {cause}"));
    }
    put("p.csv", "channel,volts\nGMA1,12\n");
    rig.exits(2, "set VCOM 7").says("needs a unit");
    for volts in ["-1.15V", "-1150mV", "-1.15"] {
        rig.exits(2, &format!("set VCOM {volts} --json"))
            .says("cannot go below 0 V")
            .says("6.0102 V to 7.9880 V");
    }
    rig.exits(2, "apply p.csv --bank b").says("has no banks");
    rig.exits(2, "apply p.csv --log /no/log --serial 1")
        .says("cannot open the log");
    let apply = "gammactl -d max9672 apply p.csv";
    expect(
        3,
        Command::new("su").args(["nobody", "-s", "/bin/sh", "-c", apply]),
    )
    .says("check that /sys is writable, and that you are root, or in the group gamma");
    assert_eq!(rig.chip.count("latches"), 0);
}

pub fn new_pref(setup: Setup) {
    let rig = setup.running();
    rig.ok("set PREF 0V");
    rig.exits(2, "set GMA1 1V")
        .says("while its reference is 0 V");
    let mut codes = rig.chip.codes();
    rig.clear();
    // PREF rounds to 5 V. Of 5.004 V, the tap would be code 1003.
    put("p.csv", "channel,volts\nGMA1,4.9\nPREF,5.004\n");
    rig.ok("apply p.csv --dry-run").says("GMA1     1004");
    assert_eq!(rig.chip.count("latches"), 0);
    rig.ok("apply p.csv").says("13 of them move with PREF");
    codes[..2].copy_from_slice(&[512, 1004]);
    assert_eq!(rig.chip.pictures(), [codes]);
}

pub fn banks(setup: Setup) {
    let rig = setup.clone().running();
    let a = rig.chip.codes();
    rig.ok("save a.csv");
    let profile = make_profile(&rig);
    rig.ok("apply p.csv --bank b");
    rig.expect(&a);
    rig.ok("verify p.csv --bank B");
    rig.ok("bank b").says("bank b");
    expect_volts(&rig, &profile);
    let b = rig.chip.codes();
    assert_eq!(rig.chip.pictures(), [&b[..]]);
    rig.exits(1, "verify a.csv");
    rig.ok("plot -o -")
        .says("bank a, idle")
        .says("bank b, showing");
    rig.exits(2, "recall").says("cannot recall");
    let source = rig
        .command("dts a.csv --bank-b p.csv")
        .output()
        .unwrap()
        .stdout;
    drop(rig);

    let tied = setup.without("bank-sel-gpios");
    let rig = with_properties(tied, &String::from_utf8(source).unwrap()).bind();
    rig.expect(&a);
    assert_eq!(rig.dev().read("raw_table1"), selftests::join(&b));
    rig.exits(3, "bank b").says("check for bank-sel-gpios");
}

pub fn set_and_recall(setup: Setup) {
    let rig = setup.bind();
    let factory = rig.chip.codes();
    let mut codes = factory.clone();
    rig.ok("set vcom 7.25V");
    rig.ok("set 'Gamma 2' 1000mV");
    rig.ok("set OUT3 --code 0x10");
    (codes[0], codes[2], codes[3]) = (473, 65, 16);
    rig.expect(&codes);
    rig.ok("recall VCOM");
    codes[0] = factory[0];
    rig.expect(&codes);
    rig.ok("recall");
    rig.expect(&factory);
}

pub fn set_by(setup: Setup) {
    let rig = setup.running();
    let mut codes = rig.chip.codes();
    // One code is 15.33 mV.
    for (step, moved) in [("50mV", 3), ("-3", -3), ("+2", 2), ("-0.1V", -7)] {
        rig.ok(&format!("set GMA8 --by {step}"));
        codes[8] = codes[8].saturating_add_signed(moved);
        rig.expect(&codes);
    }
    for (step, cause) in [
        ("0.05", "a voltage with V or mV"),
        ("5mV", "one code is 15.33 mV"),
        ("-999", "no code is below 0"),
        ("999", "cannot reach"),
        ("-15V", "cannot go below 0 V"),
        ("1 7V", "cannot be used with"),
    ] {
        rig.exits(2, &format!("set GMA8 --by {step}")).says(cause);
    }
    rig.expect(&codes);

    // A step from the code that the chip woke with would hide the reset.
    rig.reset();
    let factory = rig.chip.codes();
    for _ in 0..2 {
        rig.exits(3, "set GMA8 --by 1").says("reset or exchanged");
    }
    assert_eq!(rig.chip.codes(), factory);

    rig.ok("set GMA8 +0.05V").says("use --by");
    assert_eq!(rig.chip.codes()[8], 3);
    assert!(!rig.ok("set GMA8 1V").0.contains("--by"));
}

pub fn vcom_limits(setup: Setup) {
    let rig = setup.bind();
    let limits = "channel,volts\nVCOM Min,7\nVCOM Max,7.5\nGMA1,15\n";
    put("p.csv", limits);
    rig.ok("apply p.csv")
        .says("VCOM limits are not written")
        .says("4.1243 V to 8.2486 V")
        .says("below the profile's limit of 7 V");
    assert_eq!(rig.dev().read("out_voltage0_raw_available"), "[269 1 538]");
    rig.exits(1, "verify p.csv")
        .says("below the profile's limit");
    for (status, volts) in [(0, "7V"), (0, "7.5V"), (1, "7.52V")] {
        rig.ok(&format!("set VCOM {volts}"));
        rig.exits(status, "verify p.csv");
    }
}

pub fn other_forms(setup: Setup) {
    let rig = setup.running();
    put("p.csv", "Channel,Code (hex)\nVCOM,190\nGMA1,1E0\nGMA2,40\n");
    rig.ok("apply p.csv");
    assert_eq!(rig.chip.codes()[..3], [400, 480, 64]);
    put("shown.txt", rig.command("show").output().unwrap().stdout);
    rig.ok("verify shown.txt").says("17 of 17");
}
