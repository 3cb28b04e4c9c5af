// SPDX-License-Identifier: GPL-2.0

//! What the kernel allocates, according to its allocators' tracepoints.

use selftests::sysfs::{self, parse};
use std::{
    collections::BTreeMap, fs::File, io::Write, path::Path, process::Command, thread,
    time::Duration,
};

const TRACEFS: &str = "/sys/kernel/tracing";
const EVENTS: &str = "kmem:kmalloc kmem:kmem_cache_alloc percpu:percpu_alloc_percpu \
                      kmem:kfree kmem:kmem_cache_free percpu:percpu_free_percpu kmem:mm_page_alloc";

#[derive(Clone)]
pub struct Allocation {
    /// The function that asked for it.
    pub caller: String,
    pub bytes: u64,
}

#[derive(Default)]
pub struct Trace {
    /// Everything, whole pages too.
    pub made: Vec<Allocation>,
    /// The objects that were not freed again, by address. Pages only hold these, and are left out.
    pub kept: BTreeMap<String, Allocation>,
}

impl Trace {
    pub fn of(action: impl FnOnce()) -> Self {
        let file = |name: &str| Path::new(TRACEFS).join(name);
        if !file("trace").exists() {
            let status = Command::new("mount")
                .args(["-t", "tracefs", "none", TRACEFS])
                .status();
            assert!(
                status.is_ok_and(|status| status.success()),
                "mounting tracefs"
            );
        }
        let mut switch = File::create(file("tracing_on")).expect("tracing_on");
        let mut turn = |state: &[u8]| switch.write_all(state).expect("switching the trace");
        let replace = |name: &str, text: &str| std::fs::write(file(name), text).expect(name);

        turn(b"0");
        replace("options/hash-ptr", "0");
        replace("trace", "");
        replace("set_event", EVENTS);
        // What earlier work left to RCU and to workers must not land in this trace.
        settle();
        turn(b"1");
        action();
        settle();
        turn(b"0");
        replace("set_event", "");

        let stats = sysfs::read(file("per_cpu/cpu0/stats"));
        assert!(
            stats.lines().any(|line| line == "overrun: 0"),
            "the trace lost events"
        );
        let mut trace = Self::default();
        for line in sysfs::read(file("trace")).lines() {
            trace.add(line);
        }
        trace
    }

    fn add(&mut self, line: &str) {
        let field = |key: &str| line.split(' ').find_map(|word| word.strip_prefix(key));
        if line.contains(" mm_page_alloc: ") {
            let order: u32 = parse(field("order=").expect("an order"));
            self.made.push(Allocation {
                caller: "the page allocator".into(),
                bytes: 4096 << order,
            });
        } else if let Some(address) = field("ptr=") {
            let Some(bytes) = field("bytes_alloc=") else {
                self.kept.remove(address);
                return;
            };
            let site = field("call_site=").expect("a call site");
            let caller = site.split_once('+').map_or(site, |(function, _)| function);
            let allocation = Allocation {
                caller: caller.into(),
                bytes: parse(bytes),
            };
            self.kept.insert(address.into(), allocation.clone());
            self.made.push(allocation);
        }
    }

    pub fn kept_bytes(&self) -> u64 {
        self.kept.values().map(|allocation| allocation.bytes).sum()
    }
}

/// Lets deferred frees happen. The clock skips ahead while the CPU idles, so this is quick.
fn settle() {
    thread::sleep(Duration::from_millis(200));
}
