//! Kind `mortality`: deaths with exposures, or rates alone.

use std::collections::BTreeSet;
use std::ops::Range;

use super::observations::Observations;
use crate::dataset::{DatasetKind, MortalityRow};
use crate::diagnostics::{Checked, Faults};
use crate::ingest::Source;
use crate::ingest::notes::Notes;
use crate::ingest::vocabulary::by_age::Measure;

pub fn mortality(sources: &[Source], notes: &mut Notes) -> Checked<Vec<MortalityRow>> {
    let observations = Observations::read(DatasetKind::Mortality, sources, notes)?;
    let kept_years = common_years(&observations, notes)
        .map_err(|detail| Faults::in_file(sources[0].name, None, detail))?;
    let mut rows = Vec::with_capacity(observations.cells.len());
    for (place, cell) in &observations.cells {
        let year = place.year.ok_or_else(|| {
            cell.fault("no column of calendar years was found. Name it with the option column.year, or give the one year as default.year")
        })?;
        if kept_years
            .as_ref()
            .is_some_and(|years| !years.contains(&place.year))
        {
            continue;
        }
        let (deaths, exposure) = (cell.get(Measure::Deaths), cell.get(Measure::Exposure));
        let crude = deaths
            .zip(exposure)
            .map(|(deaths, exposure)| deaths / exposure);
        let qx = cell.get(Measure::Probability);
        let mx = cell
            .get(Measure::CentralRate)
            .or(crude)
            .or(qx.map(|qx| 0.0 - libm::log1p(-qx)))
            .filter(|mx| mx.is_finite());
        let qx = qx.or(mx.map(|mx| 0.0 - libm::expm1(-mx)));
        rows.push(MortalityRow {
            sex: place.sex,
            year,
            age: place.age,
            deaths,
            exposure,
            mx,
            qx,
        });
    }
    check_rates(&rows).map_err(|detail| Faults::in_file(sources[0].name, None, detail))?;
    let usable: BTreeSet<_> = rows
        .iter()
        .filter(|row| row.qx.is_some())
        .map(|row| row.sex)
        .collect();
    if let Some(sex) = rows
        .iter()
        .find(|row| !usable.contains(&row.sex))
        .and_then(|row| row.sex)
    {
        notes.warnings.add(
            "sex_without_rates",
            format!(
                "No cell of the sex {} has both deaths and an exposure.",
                sex.name()
            ),
        );
    }
    Ok(rows)
}

/// `None` where all years are kept.
fn common_years(
    observations: &Observations,
    notes: &mut Notes,
) -> Result<Option<BTreeSet<Option<i32>>>, String> {
    let has = |measure| {
        observations
            .cells
            .values()
            .any(|cell| cell.get(measure).is_some())
    };
    let years = |measure| observations.years.get(&measure).filter(|_| has(measure));
    let span = |years: &BTreeSet<Option<i32>>| {
        let [first, last] =
            [years.first(), years.last()].map(|year| year.copied().flatten().unwrap_or_default());
        format!("{first}-{last}")
    };
    let has_rates = has(Measure::CentralRate) || has(Measure::Probability);
    match (years(Measure::Deaths), years(Measure::Exposure)) {
        (Some(_), None) if !has_rates => {
            Err("there are deaths but no exposures. Upload the file of exposures with it, or name the column with column.exposure".into())
        }
        (None, Some(_)) if !has_rates => Err("there are exposures but no deaths. Upload the file of deaths with it".into()),
        (Some(deaths), Some(exposures)) if deaths != exposures => {
            let common: BTreeSet<_> = deaths.intersection(exposures).copied().collect();
            let cover = format!("deaths cover {} and the exposures {}", span(deaths), span(exposures));
            if common.is_empty() {
                return Err(format!("the {cover}: they have no year in common"));
            }
            notes.warnings.add("years_differ", format!("The {cover}. The years in common, {}, were kept.", span(&common)));
            Ok(Some(common))
        }
        _ => Ok(None),
    }
}

/// Deaths above exposures at most ages are files or columns mixed up. Exposures in thousands show only where over one
/// in a thousand die, so the older ages are also taken alone.
fn check_rates(rows: &[MortalityRow]) -> Result<(), String> {
    let mostly_exceed = |ages: Range<u32>| {
        let rates = rows
            .iter()
            .filter(|row| ages.contains(&row.age))
            .filter_map(|row| row.mx);
        2 * rates.clone().filter(|rate| *rate > 1.0).count() > rates.count()
    };
    match () {
        _ if rows.iter().all(|row| row.qx.is_none()) => Err("no cell has both deaths and an exposure above 0".into()),
        _ if mostly_exceed(0..95) || mostly_exceed(50..95) => {
            Err("deaths exceed exposures at most ages: the two may be swapped, or the exposures be in thousands".into())
        }
        _ => Ok(()),
    }
}
