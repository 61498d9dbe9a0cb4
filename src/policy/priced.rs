//! A book with its office basis, its lives and every premium settled, sorted so that policies share their schedules.

use std::ops::Range;
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::lives::NO_LIFE;
use super::{
    Assumption, Assumptions, Book, Contract, Discounts, Holding, LegChances, Linear, Lives,
    Offices, PresentValues, Schedule, SurvivalCurves, TimeGrid,
};
use crate::dataset::Product;
use crate::diagnostics::{Checked, Faults, Warnings};

const NO_AGE: u16 = u16::MAX;

/// The policies of one line that differ only in their lives and their amounts.
#[derive(Clone, Debug)]
pub struct Group {
    pub line: usize,
    /// The periods since issue; negative for later business.
    pub elapsed: i32,
    /// The group's place in the book's distinct terms. The ages there are those of one point alone.
    terms: usize,
    /// The group's place in the assumptions.
    pub(super) entry: usize,
    /// The number of periods until the last of its policies ends.
    periods: usize,
    points: Range<usize>,
}

/// A model point: the rows of a group on the same lives.
#[derive(Clone, Copy, Debug, Default)]
pub struct Point {
    index: u32,
    lives: [u32; 2],
    /// The lives' ages, which a pass in the order of the groups would be slow to look up in the book.
    ages: [u16; 2],
    /// The sum of all the point's rows.
    pub holding: Holding,
}

impl Point {
    /// Its place in the book's model points.
    #[inline]
    pub fn index(&self) -> usize {
        self.index as usize
    }

    /// The ages of the first life and of any second.
    #[inline]
    pub fn ages(&self) -> [Option<u32>; 2] {
        let [first, second] = self.ages;
        [
            Some(u32::from(first)),
            (second != NO_AGE).then_some(u32::from(second)),
        ]
    }

    /// The first life and any second, as places in [`Lives::all`].
    #[inline]
    pub fn lives(&self) -> (usize, Option<usize>) {
        let [first, second] = self.lives;
        (
            first as usize,
            (second != NO_LIFE).then_some(second as usize),
        )
    }
}

#[derive(Debug)]
pub struct PricedBook<'a> {
    pub book: &'a Book,
    pub lives: &'a Lives,
    pub grid: TimeGrid,
    offices: Offices,
    /// The place in the assumptions of each of the distinct terms.
    entries: Vec<u32>,
    /// The groups, in the order of their time since issue, so that neighbours share their lives' curves.
    groups: Vec<Group>,
    /// The groups of unit-linked policies, which have no schedule.
    unit_linked: Vec<Group>,
    points: Vec<Point>,
    /// Each model point's premium for a new policy that states none, which depends on its benefit.
    tariffs: FxHashMap<u32, Linear>,
    /// Where points have several rows: the rows in the order of their points, and where each point's begin.
    rows: OnceLock<(Vec<u32>, Vec<usize>)>,
}

impl<'a> PricedBook<'a> {
    /// A new policy with no premium gets the one that makes its reserve 0 before reinsurance, on `lives` and
    /// `discounts`. Any other policy with none, and a market-linked one, gets 0. Faults are placed from `params`.
    pub fn new(
        book: &'a Book,
        assumptions: &Assumptions,
        lives: &'a Lives,
        discounts: &Discounts,
        warnings: &mut Warnings,
    ) -> Checked<Self> {
        assumptions.check_premiums(book)?;
        let mut priced = Self {
            book,
            lives,
            grid: discounts.grid,
            offices: Offices::new(assumptions, discounts.grid),
            entries: assumptions.places(book),
            groups: Vec::new(),
            unit_linked: Vec::new(),
            points: Vec::new(),
            tariffs: FxHashMap::default(),
            rows: OnceLock::new(),
        };
        let places = priced.sort_points();
        priced.find_tariffs(discounts)?;
        for row in 0..book.len() {
            let holding = priced.holding(row);
            priced.points[places[book.point_index(row)]].holding += holding;
        }
        priced.warn(warnings);
        priced.warn_of_reinsurance(assumptions, warnings);
        Ok(priced)
    }

    /// Sets the groups and their points, and gives each model point's place among those.
    fn sort_points(&mut self) -> Vec<usize> {
        let book = self.book;
        let mut known_designs = FxHashMap::default();
        let design = |(terms, contract): (usize, &Contract)| {
            let next = known_designs.len();
            *known_designs
                .entry((book.line_index(terms), contract.design()))
                .or_insert(next)
        };
        let designs: Vec<usize> = book.contracts().iter().enumerate().map(design).collect();
        let (mut groups, mut known_groups) = (Vec::<Group>::new(), FxHashMap::default());
        let group_of = |point| {
            let (terms, elapsed) = (book.terms_of(point), book.elapsed(point));
            let lives = self.lives.of_point(point);
            // A rule for a second life that this policy lacks can only be a reversion of 0, which changes nothing.
            let key = (designs[terms], elapsed, lives[1] == NO_LIFE);
            let place = *known_groups.entry(key).or_insert_with(|| {
                groups.push(Group {
                    line: book.line_index(terms),
                    elapsed,
                    terms,
                    entry: self.entries[terms] as usize,
                    periods: 0,
                    points: 0..0,
                });
                groups.len() - 1
            });
            let (group, lives) = (
                &mut groups[place],
                lives.iter().filter(|life| **life != NO_LIFE),
            );
            group.periods = lives.fold(group.periods, |last, life| {
                last.max(self.lives.all()[*life as usize].last_date)
            });
            group.points.end += 1;
            place
        };
        let mut places: Vec<usize> = (0..book.points()).map(group_of).collect();
        let mut order: Vec<usize> = (0..groups.len()).collect();
        order.sort_by_key(|group| groups[*group].elapsed);
        let mut next = 0;
        for place in &order {
            let group = &mut groups[*place];
            group.periods = book.contracts()[group.terms].periods_within(
                book.step(),
                group.elapsed,
                group.periods,
            );
            next += std::mem::replace(&mut group.points, next..next).len();
        }
        self.points = vec![Point::default(); book.points()];
        for (index, place) in places.iter_mut().enumerate() {
            let points = &mut groups[*place].points;
            (*place, points.end) = (points.end, points.end + 1);
            self.points[*place].index = index as u32;
            self.points[*place].lives = self.lives.of_point(index);
            let second_age = book.dating_of(index).second_age;
            self.points[*place].ages = [
                book.contracts()[book.terms_of(index)].age as u16,
                second_age.map_or(NO_AGE, |age| age as u16),
            ];
        }
        (self.unit_linked, self.groups) = order
            .into_iter()
            .map(|place| groups[place].clone())
            .partition(|group| book.contracts()[group.terms].product == Product::UnitLinked);
        places
    }

    fn find_tariffs(&mut self, discounts: &Discounts) -> Checked<()> {
        let book = self.book;
        let mut lacks_premium = vec![false; book.points()];
        for row in (0..book.len()).filter(|row| book.amounts(*row).premium.is_none()) {
            lacks_premium[book.point_index(row)] = true;
        }
        let (mut curves, mut chances) = (
            SurvivalCurves::new(self.lives, self.grid),
            LegChances::default(),
        );
        let (mut tariffs, mut has_none) = (FxHashMap::default(), vec![false; book.points()]);
        for group in self.groups.iter().take_while(|group| group.elapsed <= 0) {
            let contract = self.contract(group);
            if contract.premium_term == 0 || contract.product.is_market_linked() {
                continue;
            }
            let values = PresentValues::new(&self.schedule(group), discounts);
            for point in self
                .points(group)
                .iter()
                .filter(|point| lacks_premium[point.index()])
            {
                values.chances(&curves.of(point), &mut chances);
                let reserve = values.reserve(&chances, &chances);
                // What is left of a premium after commission and refunds must be more than rounding.
                has_none[point.index()] = reserve.premium >= -1e-12;
                let outgo = Linear {
                    premium: 0.0,
                    ceded: 0.0,
                    ..reserve
                };
                tariffs.insert(point.index, outgo * (-1.0 / reserve.premium));
            }
        }
        self.tariffs = tariffs;
        if !has_none.contains(&true) {
            return Ok(());
        }
        book.check_rows(|row| match book.amounts(row).premium {
            None if has_none[book.point_index(row)] => Err(Faults::at("premium", NO_EQUIVALENCE)),
            _ => Ok(()),
        })
    }

    fn warn(&self, warnings: &mut Warnings) {
        let first = |test: &dyn Fn(&Group) -> bool| {
            let groups = self.groups.iter().filter(|group| test(group));
            let point = groups.map(|group| self.points(group)[0].index()).min()?;
            Some(self.book.describe_point(point))
        };
        let lapses_without_value = |group: &Group| {
            self.assumption(group).lapses_without_value(
                self.contract(group),
                self.grid.step,
                group.elapsed,
            )
        };
        if let Some(policy) = first(&lapses_without_value) {
            warnings.add(
                "lapse_without_value",
                format!(
                    "Some policies have no premiums left but can lapse with no surrender value, which lowers the \
                     reserve; the first is {policy}. Give their assumptions a surrender value, or no lapses."
                ),
            );
        }
        let lacks_term = |group: &Group| {
            let contract = self.contract(group);
            contract.end.is_none()
                && matches!(
                    contract.product,
                    Product::Term | Product::Endowment | Product::PureEndowment
                )
        };
        if let Some(policy) = first(&lacks_term) {
            warnings.add(
                "no_term",
                format!("Some term or endowment policies state no term, so they run for life and never mature; the first is {policy}."),
            );
        }
    }

    fn warn_of_reinsurance(&self, assumptions: &Assumptions, warnings: &mut Warnings) {
        for (entry, name) in assumptions.reinsured_entries() {
            let groups = self.groups.iter().filter(|group| {
                group.entry == entry && self.contract(group).product != Product::PureEndowment
            });
            if groups
                .flat_map(|group| self.points(group))
                .any(|point| point.holding.ceded > 0.0)
            {
                warnings.add(
                    "net_of_reinsurance",
                    "Reserves and risks are net of reinsurance. The reinsurer is taken never to fail and never to change \
                     its rates, so neither risk is in any figure.",
                );
            } else {
                warnings.add(
                    "nothing_ceded",
                    format!(
                        "The reinsurance of the assumptions entry {name:?} cedes nothing: its share is 0, or none of its \
                         policies has death cover or an annuity above the retention."
                    ),
                );
            }
        }
    }

    /// Unit-linked policies are in none of them: see [`FundBook`](super::unit_linked::FundBook).
    #[inline]
    pub fn groups(&self) -> &[Group] {
        &self.groups
    }

    /// The groups, and those of the unit-linked policies too.
    pub fn all_groups(&self) -> impl Iterator<Item = &Group> {
        self.groups.iter().chain(&self.unit_linked)
    }

    #[inline]
    pub fn points(&self, group: &Group) -> &[Point] {
        &self.points[group.points.clone()]
    }

    /// Its `age` is that of one of the group's points alone.
    #[inline]
    pub fn contract(&self, group: &Group) -> &'a Contract {
        &self.book.contracts()[group.terms]
    }

    #[inline]
    pub fn assumption(&self, group: &Group) -> &Assumption {
        &self.offices.0[group.entry].assumption
    }

    /// Worked out on each call, in some ten nanoseconds a period.
    pub fn schedule(&self, group: &Group) -> Schedule {
        self.schedule_on(group, &self.offices)
    }

    /// On other assumptions, with the same entries. What was agreed with a reinsurer stays as in `best_estimate`.
    pub fn stressed_schedule(
        &self,
        group: &Group,
        offices: &Offices,
        best_estimate: &Schedule,
    ) -> Schedule {
        let mut schedule = self.schedule_on(group, offices);
        schedule.keep_agreed(best_estimate);
        schedule
    }

    fn schedule_on(&self, group: &Group, offices: &Offices) -> Schedule {
        let mut contract = *self.contract(group);
        contract.second_life = contract
            .second_life
            .filter(|_| self.points(group)[0].lives[1] != NO_LIFE);
        Schedule::new(
            &contract,
            group.elapsed,
            &offices.0[group.entry],
            group.periods,
        )
    }

    /// One of a row's policies: a count of 1, its benefit, its yearly premium and the benefit that it cedes.
    #[inline]
    pub fn policy(&self, row: usize) -> Holding {
        let amounts = self.book.amounts(row);
        let benefit = amounts.benefit.unwrap_or(1.0);
        let entry = &self.offices.0[self.entries[self.book.terms_index(row)] as usize];
        let mut policy = Holding {
            count: 1.0,
            benefit,
            premium: 0.0,
            ceded: entry
                .assumption
                .reinsurance
                .map_or(0.0, |treaty| treaty.ceded(benefit)),
        };
        let tariff = || {
            Some(
                self.tariffs
                    .get(&(self.book.point_index(row) as u32))?
                    .of(policy),
            )
        };
        policy.premium = amounts.premium.or_else(tariff).unwrap_or(0.0);
        policy
    }

    /// All of a row's policies.
    #[inline]
    pub fn holding(&self, row: usize) -> Holding {
        self.policy(row) * self.book.amounts(row).count.unwrap_or(1.0)
    }

    /// Visits each of a point's rows with its [`Self::holding`].
    #[inline]
    pub fn for_each_row(&self, point: &Point, mut visit: impl FnMut(usize, Holding)) {
        if self.book.points_are_rows() {
            return visit(point.index(), point.holding);
        }
        let (rows, starts) = self.rows.get_or_init(|| self.sort_rows());
        for row in &rows[starts[point.index()]..starts[point.index() + 1]] {
            visit(*row as usize, self.holding(*row as usize));
        }
    }

    fn sort_rows(&self) -> (Vec<u32>, Vec<usize>) {
        let book = self.book;
        let mut starts = vec![0; book.points() + 1];
        (0..book.len()).for_each(|row| starts[book.point_index(row)] += 1);
        (1..starts.len()).for_each(|point| starts[point] += starts[point - 1]);
        let mut rows = vec![0; book.len()];
        for row in (0..book.len()).rev() {
            let start = &mut starts[book.point_index(row)];
            *start -= 1;
            rows[*start] = row as u32;
        }
        (rows, starts)
    }

    /// The number of policies in each line.
    pub fn counts(&self) -> Vec<f64> {
        let mut counts = vec![0.0; self.book.lines().len()];
        for group in self.all_groups() {
            counts[group.line] += self
                .points(group)
                .iter()
                .map(|point| point.holding.count)
                .sum::<f64>();
        }
        counts
    }
}

const NO_EQUIVALENCE: &str = "no premium makes the reserve 0, since commission and surrender values take all of any \
                              premium: lower them, or state the premium";
