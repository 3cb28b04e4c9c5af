// SPDX-License-Identifier: GPL-2.0

//! Measurements that are folded into blocks side by side.

use std::collections::BTreeMap;

use super::rivals::{claim, Claim};
use super::shape::{are_stepped, extremes, median, steps};
use super::stimulus::Stimulus;
use crate::error::{bad_input, Result};
use crate::number::Unit;
use crate::table::{Column, Table};

/// Unfolds the blocks, if they have one title for what was set and each has other values of it.
/// `chosen` is the user's column of that.
pub fn unfold<S: Stimulus>(table: &mut Table, chosen: Option<&str>) -> Result {
    let mut titled: BTreeMap<String, Vec<&Column>> = BTreeMap::new();
    for column in table
        .columns
        .iter()
        .filter(|column| !column.title.is_empty())
    {
        titled
            .entry(column.title.to_lowercase())
            .or_default()
            .push(column);
    }
    let chosen = chosen.map(|name| table.called(S::FLAG, name)).transpose()?;
    let is_set = |column: &Column| match &chosen {
        Some(chosen) => chosen[0].title == column.title,
        None => S::claim(&column.header).is_some(),
    };
    let are_one = |same: &&Vec<&Column>| {
        let mut blocks: Vec<Vec<f64>> = same
            .iter()
            .map(|column| S::numbers(table, column))
            .collect();
        blocks.sort_by(|a, b| extremes(a).0.total_cmp(&extremes(b).0));
        blocks.windows(2).all(|pair| goes_on(&pair[0], &pair[1]))
    };
    let mut folds = titled
        .values()
        .filter(|same| same.len() > 1 && is_set(same[0]));
    let Some(same) = folds.find(are_one) else {
        return Ok(());
    };
    let shifts: Vec<usize> = same.iter().map(|column| column.at - same[0].at).collect();
    let guess = format!("reading the blocks of {} as one", table.describe_all(same));
    table.guesses.push(guess);
    table.unfold(&shifts)
}

/// Refuses two columns that are only a part of the measurements.
pub fn check_whole<S: Stimulus>(table: &Table, set: &Column, light: &Column) -> Result {
    let refusal = |rest: &[&Column]| {
        bad_input!(
            "the measurements may go on in {}; give the blocks the same titles, or keep one",
            table.describe_all(rest)
        )
    };
    if set.sequels.len() != light.sequels.len() {
        return Err(refusal(&[set, light]));
    }
    let numbers = |column: &Column| {
        let size = column.header.unit.and_then(Unit::microvolts).unwrap_or(1e6);
        Vec::from_iter(S::numbers(table, column).iter().map(|number| number * size))
    };
    let own = numbers(set);
    let (step, (low, high)) = (median(steps(&own)), extremes(&own));
    let stem = |column: &Column| {
        column
            .title
            .split(|c: char| !c.is_alphabetic())
            .next()
            .map(str::to_lowercase)
    };
    let is_like = |a: &Column, b: &Column| stem(a) == stem(b);
    for other in table
        .columns
        .iter()
        .filter(|other| other.at != set.at && other.at != light.at)
    {
        let beside = (other.at + light.at)
            .checked_sub(set.at)
            .and_then(|at| table.column_at(at));
        let Some(beside) = beside.filter(|beside| beside.at != set.at && table.has_numbers(beside))
        else {
            continue;
        };
        let more = numbers(other);
        let is_named = match S::claim(&other.header) {
            Some(Claim::Plain) => is_like(beside, light) || claim(&beside.header).is_some(),
            claim => is_like(beside, light) && (is_like(other, set) || claim.is_some()),
        };
        // Unless the title names something else, even steps whose end meets the other's tell too.
        let is_unknown = !other.header.is_known() && claim(&other.header).is_none();
        let may_be_set = (is_unknown || S::claim(&other.header).is_some())
            && are_stepped(&more) == are_stepped(&own);
        let (from, to) = extremes(&more);
        let meets = (from - high).max(low - to) <= 3.0 * step
            && 5.0 * (to - from) >= step * (more.len() as f64 - 1.0);
        let is_block = match other.title.contains(char::is_alphabetic) {
            true => is_named || (may_be_set && meets),
            false => meets,
        };
        if is_block && goes_on(&own, &more) {
            return Err(refusal(&[other, beside]));
        }
    }
    Ok(())
}

/// Whether two columns are parts of one scale: they hardly overlap, or they take turns.
fn goes_on(a: &[f64], b: &[f64]) -> bool {
    let is_apart = |some: &[f64], others: &[f64]| {
        let (low, high) = extremes(others);
        2 * some
            .iter()
            .filter(|number| (low..=high).contains(*number))
            .count()
            < some.len()
    };
    let is_between = |(pair, other): (&[f64], &f64)| {
        (0.02..0.98).contains(&((other - pair[0]) / (pair[1] - pair[0])))
    };
    let take_turns =
        |a: &[f64], b: &[f64]| a.len() > 1 && !b.is_empty() && a.windows(2).zip(b).all(is_between);
    (is_apart(a, b) && is_apart(b, a)) || take_turns(a, b) || take_turns(b, a)
}
