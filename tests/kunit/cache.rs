// SPDX-License-Identifier: GPL-2.0

use kernel_ext::prelude::*;
use maxim_gamma::{
    cache::{
        Cache,
        Doubt,
        Stored,
        Verdict, //
    },
    codes::{
        Codes,
        Register,
        RegisterSet, //
    },
    layout::{
        Layout,
        Lead, //
    },
    word::LABELS, //
};

/// Two taps, VCOM, and its limits.
static LAYOUT: Layout = Layout::new(Lead::Vcom(Register::at::<2>()), TAPS, LABELS)
    .with_limits(Register::at::<3>(), Register::at::<4>());

const NONE: RegisterSet = RegisterSet::EMPTY;
const FIRST: RegisterSet = RegisterSet::run(0, 1);
const TAPS: RegisterSet = RegisterSet::run(0, 2);
const VCOM: RegisterSet = RegisterSet::run(2, 1);
const ALL: RegisterSet = RegisterSet::run(0, 5);

type Five = [u16; 5];

const CACHED: Five = [10, 11, 500, 400, 600];
const CARRIED: Five = [20, 21, 500, 400, 600];
const MEMORY: Five = [30, 31, 500, 400, 600];
const BURNED: Five = [40, 41, 500, 400, 600];
const FOREIGN: Five = [50, 51, 500, 400, 600];

/// The alternative codes, and the registers that were sent and loaded.
type Event = Option<(Five, RegisterSet, RegisterSet)>;

const IN_STEP: Event = None;
const FAILED_WRITE: Event = Some((CARRIED, TAPS, NONE));
const FAILED_LIMITS: Event = Some(([10, 11, 750, 700, 800], ALL, NONE));
const POWER_LOSS: Event = Some((CACHED, NONE, ALL));
const HELD_WRITE: Event = Some((CARRIED, NONE, ALL));
const FAILED_AND_LOST: Event = Some((CARRIED, TAPS, ALL));
const RECALL_OF_ONE: Event = Some((CACHED, NONE, FIRST));
const RECALL_OF_VCOM: Event = Some((CACHED, NONE, VCOM));

const KEEP: Verdict = Verdict::Keep;
const RESTORE: Verdict = Verdict::Restore { unrecognised: NONE };
const ADOPT: Verdict = Verdict::Adopt;

fn codes(five: Five) -> Codes {
    let mut codes = Codes::default();
    codes.span(ALL).copy_from_slice(&five);
    codes
}

/// Whether each row's event and find give its verdict. Logs those that do not.
fn holds(stored: Stored, rows: &[(Event, Five, Verdict)]) -> bool {
    let is_wrong = |&(index, &(event, found, verdict)): &(usize, &(Event, Five, Verdict))| {
        let doubt = event.map(|(alternative, unconfirmed, loaded)| Doubt {
            alternative: codes(alternative),
            unconfirmed,
            loaded,
        });
        let cache = Cache {
            codes: codes(CACHED),
            doubt,
        };
        let is_wrong = cache.decide(&LAYOUT, &stored, &codes(found)) != verdict;
        if is_wrong {
            pr_info!("row {} has another verdict\n", index);
        }
        is_wrong
    };
    rows.iter().enumerate().filter(is_wrong).count() == 0
}

#[kunit_tests(maxim_gamma_cache)]
mod tests {
    use super::*;

    #[test]
    fn known_memory() {
        let rows = [
            // The cache's codes, and no transfer has failed.
            (IN_STEP, CACHED, KEEP),
            (POWER_LOSS, CACHED, KEEP),
            // After a failed transfer, each register as in the cache or as it was carried.
            (FAILED_WRITE, CACHED, RESTORE),
            (FAILED_WRITE, CARRIED, RESTORE),
            (FAILED_WRITE, [20, 11, 500, 400, 600], RESTORE),
            (FAILED_WRITE, [20, 51, 500, 400, 600], ADOPT),
            // VCOM on a limit, while those were changing or as it was recalled alone.
            (FAILED_LIMITS, [10, 11, 600, 700, 800], RESTORE),
            (FAILED_LIMITS, [10, 11, 601, 700, 800], ADOPT),
            (FAILED_WRITE, [10, 11, 600, 400, 600], ADOPT),
            (RECALL_OF_VCOM, [10, 11, 600, 400, 600], RESTORE),
            // The memory, after a loss of power or a recall.
            (POWER_LOSS, MEMORY, RESTORE),
            (FAILED_AND_LOST, MEMORY, RESTORE),
            (RECALL_OF_ONE, [30, 11, 500, 400, 600], RESTORE),
            // A chip that kept its power while a write was held.
            (HELD_WRITE, CARRIED, RESTORE),
            (HELD_WRITE, FOREIGN, ADOPT),
            // The memory where nothing loaded it, or only in part where all was loaded.
            (IN_STEP, MEMORY, ADOPT),
            (FAILED_WRITE, MEMORY, ADOPT),
            (RECALL_OF_ONE, MEMORY, ADOPT),
            (POWER_LOSS, [30, 11, 500, 400, 600], ADOPT),
            // Anything else.
            (IN_STEP, FOREIGN, ADOPT),
            (POWER_LOSS, FOREIGN, ADOPT),
        ];
        assert!(holds(Stored::Seen(codes(MEMORY)), &rows));
        assert!(holds(Stored::Proven(codes(MEMORY)), &rows));
    }

    #[test]
    fn unknown_memory() {
        let unrecognised = |unrecognised| Verdict::Restore { unrecognised };
        let rows = [
            (POWER_LOSS, CACHED, KEEP),
            (POWER_LOSS, MEMORY, RESTORE),
            (POWER_LOSS, FOREIGN, unrecognised(TAPS)),
            (POWER_LOSS, [50, 11, 500, 400, 600], unrecognised(FIRST)),
            (RECALL_OF_ONE, FOREIGN, ADOPT),
            (FAILED_WRITE, FOREIGN, ADOPT),
            (IN_STEP, FOREIGN, ADOPT),
        ];
        assert!(holds(Stored::Unknown(codes(MEMORY)), &rows));
    }

    #[test]
    fn unverified_burn() {
        let rows = [
            (POWER_LOSS, MEMORY, RESTORE),
            (POWER_LOSS, BURNED, RESTORE),
            (POWER_LOSS, [40, 31, 500, 400, 600], RESTORE),
            (POWER_LOSS, [40, 51, 500, 400, 600], ADOPT),
        ];
        assert!(holds(Stored::Either(codes(MEMORY), codes(BURNED)), &rows));
    }
}
