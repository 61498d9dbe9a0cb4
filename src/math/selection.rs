//! Several exact order statistics of one sample, without sorting it.

use super::elementary::ROUND;
use super::simd::vectorised;

/// A larger sample is first narrowed to the outcomes that lie near the places.
const MOST_SELECTED_WHOLE: usize = 8192;
const SLOTS: usize = 2048;
/// The slots span the middle of this many outcomes.
const PILOT: usize = 256;

/// The outcomes that sorting would put at the rising `places`, which count from 0. It may reorder them.
pub fn order_statistics(outcomes: &mut [f64], places: &[usize]) -> Vec<f64> {
    let select = |outcomes: &mut [f64], places: &[usize]| {
        select_each(outcomes, 0, places);
        places.iter().map(|place| outcomes[*place]).collect()
    };
    match narrow(outcomes, places) {
        Some((mut near, places)) => select(&mut near, &places),
        None => select(outcomes, places),
    }
}

/// The outcomes that share a slot with one of the places, and the places among those.
fn narrow(outcomes: &[f64], places: &[usize]) -> Option<(Vec<f64>, Vec<usize>)> {
    if outcomes.len() <= MOST_SELECTED_WHOLE || places.is_empty() {
        return None;
    }
    let (slots, mut counts) = (slots(outcomes)?, [0; SLOTS]);
    for slot in &slots {
        counts[usize::from(*slot) % SLOTS] += 1;
    }
    let (mut is_wanted, mut moved) = ([false; SLOTS], Vec::with_capacity(places.len()));
    let (mut passed, mut dropped) = (0, 0);
    for (is_wanted, count) in is_wanted.iter_mut().zip(counts) {
        passed += count;
        while let Some(place) = places.get(moved.len()).filter(|place| **place < passed) {
            moved.push(place - dropped);
            *is_wanted = true;
        }
        dropped += if *is_wanted { 0 } else { count };
    }
    let mut near = Vec::with_capacity(outcomes.len() - dropped);
    for (outcome, slot) in outcomes.iter().zip(slots) {
        if is_wanted[usize::from(slot) % SLOTS] {
            near.push(*outcome);
        }
    }
    Some((near, moved))
}

/// A slot for each outcome, never lower for a larger one. `None` if the outcomes have no spread to divide.
fn slots(outcomes: &[f64]) -> Option<Vec<u16>> {
    const LAST: f64 = (SLOTS - 1) as f64;
    let mut pilot: [f64; PILOT] =
        std::array::from_fn(|place| outcomes[place * (outcomes.len() / PILOT)]);
    pilot.sort_unstable_by(f64::total_cmp);
    let (low, scale) = (pilot[1], LAST / (pilot[PILOT - 2] - pilot[1]));
    scale.is_normal().then(|| {
        let mut slots = vec![0; outcomes.len()];
        vectorised(
            #[inline(always)]
            || {
                for (slot, outcome) in slots.iter_mut().zip(outcomes) {
                    let across = (outcome - low) * scale;
                    let across = if across < LAST { across } else { LAST };
                    *slot = (if across > 0.0 { across } else { 0.0 } + ROUND).to_bits() as u16;
                }
            },
        );
        slots
    })
}

/// Puts the right outcome at each of the rising `places`, where `outcomes` start at the place `first`.
fn select_each(outcomes: &mut [f64], first: usize, places: &[usize]) {
    let middle = first + outcomes.len() / 2;
    let Some(nearest) = (0..places.len()).min_by_key(|index| places[*index].abs_diff(middle))
    else {
        return;
    };
    let (lower, _, higher) =
        outcomes.select_nth_unstable_by(places[nearest] - first, f64::total_cmp);
    select_each(lower, first, &places[..nearest]);
    select_each(higher, places[nearest] + 1, &places[nearest + 1..]);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::random::LaneStream;

    #[test]
    fn they_are_those_of_the_sorted_sample() {
        let laws: [fn(f64) -> f64; 5] = [
            |x| x,
            |x| libm::exp(200.0 * x),
            |x| x.max(1.0),
            |x| x.max(3.0),
            |x| x.round() + 9.0,
        ];
        for (law, count) in laws.into_iter().flat_map(|law| [(law, 100), (law, 30_001)]) {
            let mut outcomes = vec![0.0; count];
            LaneStream::new(1, "selection", 0).fill_normals(&mut outcomes);
            outcomes.iter_mut().for_each(|x| *x = law(*x));
            let places = [
                0,
                1,
                count / 20,
                count / 2,
                count / 2 + 1,
                count - 9,
                count - 1,
            ];
            let found = order_statistics(&mut outcomes, &places);
            outcomes.sort_by(f64::total_cmp);
            assert_eq!(found, places.map(|place| outcomes[place]));
        }
    }
}
