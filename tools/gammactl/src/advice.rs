// SPDX-License-Identifier: GPL-2.0

//! What an operator should know of the parts, and what to check when a driver returns an error.

use std::ops::RangeInclusive;

use rustix::io::Errno;

pub const PARTS: [&str; 6] = [
    "max9590", "max9599", "max9660", "max9672", "max9673", "max9674",
];

/// The name of a part's driver, and of its module.
pub fn driver(part: &str) -> &str {
    match part {
        "max9673" | "max9674" => "max9672",
        _ => part,
    }
}

/// The addresses that a part can have.
pub fn addresses(part: &str) -> RangeInclusive<u16> {
    match part {
        "max9590" => 0x74..=0x77,
        "max9599" => 0x74..=0x74,
        "max9660" => 0x4f..=0x4f,
        _ => 0x74..=0x75,
    }
}

/// How many burns a part takes in its life. Sysfs does not say, as no chip counts them.
pub fn lifetime_burns(part: &str) -> Option<u32> {
    match part {
        "max9660" => Some(30),
        "max9599" | "max9672" | "max9673" | "max9674" => Some(300),
        _ => None,
    }
}

/// How many volts below AVDD a part's best buffer stops. Sysfs gives only what is left.
pub fn least_headroom(part: &str) -> f64 {
    match part {
        "max9672" | "max9673" | "max9674" => 0.25,
        _ => 0.15,
    }
}

/// What to say of a chip whose panel is off.
pub const PANEL_OFF: &str =
    "the panel that powers the chip is off; turn the display on, from its compositor or with \
     'echo 0 >/sys/class/graphics/fb0/blank', and keep it from blanking";

/// What to say of a MAX9590 that has not been woken.
pub const FLOATING: &str =
    "the outputs are high-impedance, as far as the driver can tell: they float from power-up until \
     the bank that shows is written; apply a profile";

pub const OLD_DRIVER: &str =
    "the driver is older than gammactl, which can check less: a reset goes unseen once root has \
     read the chip or a command has written it, and so do floating outputs; update the driver, \
     and until then burn with 'store FILE'";

/// A sentence for a driver's error. `burning` says that a burn returned it.
pub fn advice(errno: Option<Errno>, burning: bool) -> &'static str {
    match (errno, burning) {
        (Some(Errno::RANGE), true) => {
            "a supply is outside its programming range, so nothing was burned; check AVDD and PGM \
             against the range that dmesg gives"
        }
        (Some(Errno::ROFS), true) => {
            "this board forbids burning, so nothing was burned; check for maxim,mtp-read-only in \
             its device tree, or for what 'gammactl attach' said of read-only"
        }
        (Some(Errno::NOSPC), true) => {
            "the chip refused the burn, as all its memory slots are used; check the part's \
             history and the I2C wiring, then replace it or set VCOM from the device tree"
        }
        (Some(Errno::IO), true) => {
            "the burn did not verify, or the bus failed; check that the programming supplies hold \
             up during a burn and that the memory is not worn out (dmesg tells which)"
        }
        (Some(Errno::TIMEDOUT), true) => {
            "the chip did not come back from the burn, so its memory may hold anything; check its \
             supplies, power-cycle it and verify"
        }
        (Some(Errno::STALE), _) => {
            "the chip was reset or exchanged, and no longer holds what was last written to it, so \
             nothing was burned; check its supplies and contacts, and calibrate this panel from the \
             start, with any VCOM limits that were written"
        }
        (Some(Errno::HOSTDOWN), _) => PANEL_OFF,
        (Some(Errno::INVAL), _) => {
            "the driver refused the value and changed nothing; check it against the channel's \
             range and the VCOM limits, which 'gammactl show' gives"
        }
        (Some(Errno::OPNOTSUPP), _) => {
            "BANK_SEL is not under the driver's control; check for bank-sel-gpios in the device \
             tree, or attach the chip with --bank-sel-pin"
        }
        (Some(Errno::ACCESS | Errno::PERM | Errno::ROFS), _) => {
            "this user may not change the chip; check that /sys is writable, and that you are root, \
             or in the group gamma for all but a burn"
        }
        (Some(Errno::SHUTDOWN), _) => {
            "the chip is powered down; check that the system is not suspending or shutting down"
        }
        (Some(Errno::NODEV | Errno::NOENT), _) => {
            "the chip's driver has gone; check that its bridge is plugged in, and that nothing unbound it"
        }
        (Some(Errno::INTR), _) => "a signal ended the wait for the chip; check what sent it",
        // A CP2112 reports a NACK of the address so.
        (Some(Errno::TIMEDOUT), _) => {
            "the chip does not answer, or the I2C bus is stuck; check its power and its address, and \
             for SDA or SCL held low"
        }
        (Some(Errno::AGAIN | Errno::BUSY), _) => {
            "the I2C bus is busy or stuck; check for another master, and for SDA or SCL held low"
        }
        (Some(Errno::NXIO | Errno::REMOTEIO | Errno::CONNREFUSED | Errno::IO), _) => {
            "the chip does not answer; check its power, its address and the I2C wiring"
        }
        _ => "the driver failed; check dmesg for the cause",
    }
}
