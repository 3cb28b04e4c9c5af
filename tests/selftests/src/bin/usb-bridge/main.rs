// SPDX-License-Identifier: GPL-2.0

//! A USB-I2C bridge for the kernel's own driver, with the emulated chips behind it.
//!
//! Usage: `usb-bridge cp2112|cp2112-rev1|mcp2221` prints the number of its bus, and closes its
//! output. To kill it is to pull it out. Its GPIO lines are the emulated board's, from line 8 on.

mod board;
mod cp2112;
mod mcp2221;
mod uhid;

use selftests::{emulator, module, sysfs, wait_until};
use std::{env, path::PathBuf, process, thread};

/// The numbers in the names that begin with `prefix`, in the directory of this process's HID
/// device.
fn children(prefix: &str) -> Vec<u32> {
    let mark = format!("HID_UNIQ={}", process::id());
    let is_ours = |dir: &PathBuf| {
        sysfs::try_read(dir.join("uevent")).is_ok_and(|text| text.lines().any(|line| line == mark))
    };
    let own = sysfs::entries("/sys/bus/hid/devices", "").into_iter();
    let found = own.filter(is_ours).flat_map(|d| sysfs::entries(d, prefix));
    let number = |path: PathBuf| path.file_name()?.to_str()?[prefix.len()..].parse().ok();
    found.filter_map(number).collect()
}

fn announce() {
    // Both drivers register their GPIO chip after their adapter.
    wait_until("the driver binds", || !children("gpiochip").is_empty());
    let bus = children("i2c-")[0];
    emulator::adapters(format!("bridge {bus}"));
    println!("{bus}");
    // SAFETY: Nothing writes to standard output from here on.
    unsafe { libc::close(libc::STDOUT_FILENO) };
}

fn main() {
    let (driver, mut bridge): (_, Box<dyn uhid::Device>) = match env::args().nth(1).as_deref() {
        Some("cp2112") => ("hid-cp2112", Box::new(cp2112::Cp2112::new(2))),
        Some("cp2112-rev1") => ("hid-cp2112", Box::new(cp2112::Cp2112::new(1))),
        Some("mcp2221") => ("hid-mcp2221", Box::new(mcp2221::Mcp2221::default())),
        _ => {
            eprintln!("usage: usb-bridge cp2112|cp2112-rev1|mcp2221");
            process::exit(2);
        }
    };
    assert!(module::try_load("uhid") && module::try_load(driver));
    thread::spawn(announce);
    // Over USB, a report has arrived when the call that sends it returns. uhid only queues it, so
    // this thread must run at once, or a driver could take one transfer's status for the next
    // one's.
    let priority = libc::sched_param { sched_priority: 1 };
    // SAFETY: The pointer is to a live structure.
    assert_eq!(
        unsafe { libc::sched_setscheduler(0, libc::SCHED_FIFO, &priority) },
        0
    );
    uhid::serve(&mut *bridge, &process::id().to_string());
}
