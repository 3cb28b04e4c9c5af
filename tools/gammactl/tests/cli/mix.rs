// SPDX-License-Identifier: GPL-2.0

//! `mix`.

use super::Dir;

fn profiles() -> Dir {
    let dir = Dir::with("a.csv", "channel,volts\nGMA1,10\nGMA2,8\nVCOM,6\n");
    dir.put("b.csv", "channel,mV\nVCOM,6400\nGMA2,7000\nGMA1,14000\n");
    dir.put("short.csv", "channel,volts\nGMA1,10\nVCOM,6\n");
    dir.put("c.csv", "channel,code\nGMA1,100\nGMA2,11\nVCOM,0\n");
    dir.put("d.csv", "channel,code\nGMA1,200\nGMA2,8\nVCOM,0\n");
    dir
}

#[test]
fn lies_between_the_two() {
    let dir = profiles();
    for (line, rows) in [
        (
            "a.csv b.csv 0.25",
            ["GMA1,11.000000", "GMA2,7.750000", "VCOM,6.100000"],
        ),
        (
            "a.csv b.csv 0",
            ["GMA1,10.000000", "GMA2,8.000000", "VCOM,6.000000"],
        ),
        (
            "a.csv b.csv 1",
            ["GMA1,14.000000", "GMA2,7.000000", "VCOM,6.400000"],
        ),
        ("c.csv d.csv 0.25", ["GMA1,125", "GMA2,10", "VCOM,0"]),
    ] {
        let profile = dir.passes(&format!("gammactl mix {line}"));
        let mut found = Vec::from_iter(profile.lines().skip(1));
        found.sort_unstable();
        assert_eq!(found, rows, "{line}");
    }
}

#[test]
fn refuses_what_has_no_between() {
    let dir = profiles();
    for (line, cause) in [
        ("a.csv b.csv 1.5", "from 0 to 1"),
        ("a.csv b.csv -0.1", "from 0 to 1"),
        ("a.csv b.csv nan", "from 0 to 1"),
        ("a.csv short.csv 0.5", "short.csv has no GMA2"),
        ("short.csv a.csv 0.5", "short.csv has no GMA2"),
        ("a.csv c.csv 0.5", "codes with volts"),
        ("c.csv a.csv 0.5", "codes with volts"),
    ] {
        dir.fails(&format!("gammactl mix {line}"), 2, cause);
    }
}
