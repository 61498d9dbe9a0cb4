//! Probabilities of death from the quantities that a file has in their place.

use std::collections::BTreeMap;

use super::observations::{Observations, Place};
use crate::diagnostics::Checked;
use crate::ingest::notes::Notes;
use crate::ingest::vocabulary::by_age::Measure;

impl Observations<'_> {
    /// Deaths of age 100 alone make no rate with the exposure of 100 and over.
    pub fn part_open_from_single(&mut self, notes: &mut Notes) {
        let places: Vec<Place> = self.cells.keys().copied().collect();
        for place in places {
            let above = self
                .cells
                .get(&Place {
                    age: place.age + 1,
                    ..place
                })
                .copied();
            let Some((cell, above)) = self.cells.get_mut(&place).zip(above) else {
                continue;
            };
            for (open, single) in [
                (Measure::Deaths, Measure::Exposure),
                (Measure::Exposure, Measure::Deaths),
            ] {
                if cell.is_open[open as usize] && above.get(single).is_some() {
                    cell.values[open as usize] = None;
                    let message = format!(
                        "Only one of deaths and exposures ends in a group at age {}, so there are no rates from that age on.",
                        place.age
                    );
                    notes.warnings.add("open_ages_differ", message);
                }
            }
        }
    }

    pub fn derive_probabilities(&mut self, notes: &mut Notes) -> Checked<()> {
        let survivors: BTreeMap<Place, f64> = self
            .cells
            .iter()
            .filter_map(|(place, cell)| Some((*place, cell.get(Measure::Survivors)?)))
            .collect();
        for (place, cell) in self
            .cells
            .iter_mut()
            .filter(|(_, cell)| cell.get(Measure::Probability).is_none())
        {
            cell.values[Measure::Probability as usize] =
                match (cell.get(Measure::Survival), cell.get(Measure::Survivors)) {
                    (Some(chance), _) => {
                        notes
                            .guess("qx was derived from the probabilities of survival, as 1 - px.");
                        Some(1.0 - chance)
                    }
                    (_, Some(alive)) => {
                        notes.guess(
                            "qx was derived from the survivors (lx), with 1 at the last age.",
                        );
                        from_survivors(&survivors, *place, alive)
                            .map_err(|detail| cell.fault(detail))?
                    }
                    _ => None,
                };
        }
        Ok(())
    }
}

fn from_survivors(
    survivors: &BTreeMap<Place, f64>,
    place: Place,
    alive: f64,
) -> Result<Option<f64>, &'static str> {
    let later = match place.duration {
        // A select life goes on along its row, and then down the ultimate column.
        Some(duration) => {
            let ultimate = Place {
                age: place.age + duration + 1,
                duration: None,
                ..place
            };
            survivors
                .get(&Place {
                    duration: Some(duration + 1),
                    ..place
                })
                .or(survivors.get(&ultimate))
                .copied()
        }
        None => {
            let older = survivors
                .range(
                    Place {
                        age: place.age + 1,
                        ..place
                    }..,
                )
                .take_while(|(other, _)| (other.sex, other.year) == (place.sex, place.year));
            match older.clone().find(|(other, _)| other.duration.is_none()) {
                Some((other, later)) => {
                    Some(*later).filter(|later| other.age == place.age + 1 || *later > alive)
                }
                None => Some(0.0),
            }
        }
    };
    match later {
        Some(later) if later > alive => Err("the number of survivors (lx) rises after this age"),
        later => Ok(later.map(|later| {
            if alive > 0.0 {
                (alive - later) / alive
            } else {
                1.0
            }
        })),
    }
}
