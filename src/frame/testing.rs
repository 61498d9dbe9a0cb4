//! Runs a kind's three steps in a unit test.

use serde_json::Value;

use super::encoding::{decode, encode};
use super::{Kind, Output, Run, parse_json, typed};
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Warnings};

pub type Tried<K> = (Output<<K as Kind>::Summary, <K as Kind>::Tables>, Warnings);

/// The plan and the blocks pass through their stored forms, as they do between workers.
pub fn run_kind<K: Kind>(params: Value, datasets: &Datasets, seed: u64) -> Checked<Tried<K>> {
    fn stored<T: serde::Serialize + serde::de::DeserializeOwned>(value: T) -> T {
        decode(&encode(&value).unwrap()).unwrap()
    }
    let mut params = typed(&parse_json(params.to_string().as_bytes(), 32)?)?;
    let (run, mut warnings) = (
        Run {
            seed,
            ..Run::default()
        },
        Warnings::default(),
    );
    (K::STEPS.check)(&params, datasets)?;
    let mut plan = stored((K::STEPS.plan)(&mut params, datasets, &run, &mut warnings)?);
    loop {
        let blocks = (0..(K::STEPS.blocks)(&plan))
            .map(|block| (K::STEPS.simulate)(&plan, &run, block).map(stored));
        let blocks = blocks.collect::<Checked<_>>()?;
        if (K::STEPS.is_last_round)(&plan) {
            return Ok((
                (K::STEPS.finish)(&plan, blocks, &run, &mut warnings)?,
                warnings,
            ));
        }
        plan = (K::STEPS.next_round)(&plan, blocks, &run, &mut warnings)?;
    }
}
