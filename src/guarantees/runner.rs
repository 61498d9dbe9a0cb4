//! Follows all of a book's rows along sets of paths, and adds them up by line.

use super::paths::tiles;
use crate::diagnostics::{Checked, Interrupt};
use crate::math::simd::{LANES, Lanes};
use crate::policy::unit_linked::{FundBasis, FundBook, FundPaths, FundStress, Timetable};

/// The present values of one line on each path.
#[derive(Clone, Copy, Debug, Default)]
pub struct LineSums {
    /// The guarantees and expenses, less the charges.
    pub net: Lanes,
    /// The accounts that are in force where the paths end.
    pub account: Lanes,
    /// The guarantees that are in force where the paths end.
    pub guarantees: Lanes,
}

pub struct Runner<'a> {
    book: &'a FundBook,
    basis: FundBasis<'a>,
    lines: usize,
    /// Whether what falls due on the valuation date is left out.
    is_after_today: bool,
    timetables: Vec<Timetable>,
    /// Whether `timetables` hold all the rows, which they go on doing for a small book.
    is_whole: bool,
}

impl<'a> Runner<'a> {
    /// Each row's `line` is below `lines`.
    pub fn new(
        book: &'a FundBook,
        stress: &'a FundStress,
        lines: usize,
        is_after_today: bool,
    ) -> Self {
        Self {
            book,
            basis: FundBasis::new(book, stress),
            lines,
            is_after_today,
            timetables: Vec::new(),
            is_whole: false,
        }
    }

    /// Gives the sums by set of paths, and then by line.
    pub fn follow(
        &mut self,
        sets: &[FundPaths],
        interrupt: &Interrupt,
    ) -> Checked<Vec<Vec<LineSums>>> {
        let mut sums = vec![vec![LineSums::default(); self.lines]; sets.len()];
        for tile in tiles(&self.book.policies, |policy| policy.months as usize) {
            interrupt.check()?;
            if !self.is_whole {
                self.timetables
                    .resize_with(tile.len().max(self.timetables.len()), Timetable::default);
                tile.iter()
                    .zip(&mut self.timetables)
                    .for_each(|(policy, timetable)| self.basis.write(policy, timetable));
                self.is_whole = tile.len() == self.book.policies.len();
            }
            for (paths, sums) in sets.iter().zip(&mut sums) {
                for (policy, timetable) in tile.iter().zip(&self.timetables) {
                    let (outcome, sums) =
                        (timetable.follow(paths), &mut sums[policy.line as usize]);
                    let past = if self.is_after_today {
                        timetable.due_today()
                    } else {
                        0.0
                    };
                    for lane in 0..LANES {
                        sums.net[lane] += outcome.net(lane) - past;
                        sums.account[lane] += outcome.account[lane];
                        sums.guarantees[lane] += outcome.guarantees[lane];
                    }
                }
            }
        }
        Ok(sums)
    }
}
