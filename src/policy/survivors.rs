//! The ages of the lives that a payment rests on, by which the simulating jobs add a book up.

use super::{TimeGrid, Who};

/// The ages of the lives that must be alive for a payment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Survivors {
    /// The ages of the lives that must be alive in the payment's own year.
    ages: [Option<u32>; 2],
    /// A life that need only reach the year in which a guarantee begins: its age, and that year.
    earlier: Option<(u32, usize)>,
}

impl Survivors {
    /// Visits those that a term on `who` rests on, each with its share of the term. There are two where the first life
    /// must be alive on one date, `first_alive_at`, that lies between whole years.
    #[inline]
    pub fn for_each(
        who: Who,
        ages: [Option<u32>; 2],
        first_alive_at: Option<usize>,
        grid: TimeGrid,
        mut visit: impl FnMut(Self, f64),
    ) {
        let needs = who.lives();
        let [first, second] = [0, 1].map(|life| ages[life].filter(|_| needs[life]));
        match first.zip(first_alive_at) {
            None => visit(Self::of([first, second], None), 1.0),
            Some((age, date)) => {
                TimeGrid::whole_years(grid.time(date)).for_each(|(year, share)| {
                    visit(Self::of([None, second], Some((age, year))), share)
                })
            }
        }
    }

    /// Which life is the first makes no difference to a scenario.
    fn of([first, second]: [Option<u32>; 2], earlier: Option<(u32, usize)>) -> Self {
        Self {
            ages: [first.max(second), first.min(second)],
            earlier,
        }
    }

    /// Each life's age and the year that it must reach, where the survivors are counted in `year`.
    pub fn lives(self, year: usize) -> impl Iterator<Item = (u32, usize)> {
        let own = self.ages.into_iter().flatten();
        own.map(move |age| (age, year)).chain(self.earlier)
    }
}
