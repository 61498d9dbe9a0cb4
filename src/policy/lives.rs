//! Each life's place on its basis.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::contract::Span;
use super::{Book, Step, Survival, TimeGrid};
use crate::dataset::Terms;
use crate::diagnostics::{Checked, Faults, Warnings, Within};
use crate::mortality::{ResolvedBasis, ResolvedMortality};

/// Stands for the second life of a policy that has none.
pub(super) const NO_LIFE: u32 = u32::MAX;

/// The yearly death probabilities of one basis, from one age and select duration.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cohort {
    /// The cohort's basis, as a place in the job's bases or populations.
    pub basis: usize,
    pub age: u32,
    /// The year from the valuation date whose rates the first age takes.
    pub first_year: i32,
    pub survival: Survival,
}

/// The lives that share a survival curve on the book's grid.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Life {
    /// The places in [`Lives::cohorts`] for the parts of a year of age before and after the valuation date's
    /// anniversary.
    pub cohorts: [usize; 2],
    /// The date on which the cohorts' first age begins: in the past if it has begun, and at issue for later business.
    pub origin: i32,
    /// The date by which all have died.
    pub last_date: usize,
}

impl Life {
    /// The date from which it can die.
    #[inline]
    pub fn start(&self) -> usize {
        self.origin.max(0) as usize
    }
}

/// The lives of one book. An argument `point` is a place in its model points.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Lives {
    cohorts: Vec<Cohort>,
    lives: Vec<Life>,
    lives_of_point: Vec<[u32; 2]>,
    /// The date on which the last of each life's policies ends.
    covered_until: Vec<usize>,
}

/// A basis, and the duration from which its rates depend on age alone.
type Chosen = (usize, u32);

/// Where a life enters its basis.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Entry {
    basis: u32,
    age: u32,
    /// The years since issue, as far as the rates depend on them.
    duration: u32,
    origin: i32,
}

/// What a life's entry needs of its policy's terms, in few bytes, so that those of a large book stay in the cache.
#[derive(Clone, Copy)]
struct Insured {
    bases: [(u16, u16); 2],
    age: i16,
    issue_age: i16,
    duration: i16,
    span: Span,
}

impl Lives {
    /// On a job's `mortality`, with the warnings about its bases. Faults name the policy, and are
    /// placed from `params`.
    pub fn on(
        book: &Book,
        mortality: &ResolvedMortality,
        warnings: &mut Warnings,
    ) -> Checked<Self> {
        let bases = &mortality.bases;
        let select_periods: Vec<u32> = bases.iter().map(|basis| basis.select_period()).collect();
        let choose = |terms: &Terms, has_second_life: bool| {
            let first = mortality
                .choose(terms.basis.as_deref(), terms.sex)
                .within("basis")?;
            // Only a reversion of 0 leaves it to the rows whether there is a second life.
            let second = match mortality.choose(terms.second_basis.as_deref(), terms.second_sex) {
                Err(faults) if has_second_life => {
                    let detail =
                        format!("for the second life (second_sex, second_basis), {faults}");
                    return Err(Faults::at("second_basis", detail));
                }
                chosen => chosen.unwrap_or(first),
            };
            Ok([first, second].map(|basis| (basis, select_periods[basis])))
        };
        let rates = |basis: usize, age, duration, first_year| {
            bases[basis].death_probabilities_from(age, duration, first_year)
        };
        let lives = Self::place(book, choose, rates)?;
        lives.warn_of_cut_off(book, |basis| bases[basis].is_cut_off(), warnings);
        lives.warn_of_unused_months(book, &select_periods, warnings);
        for (place, (basis, name)) in bases.iter().zip(&mortality.names).enumerate() {
            let ages = |(life, end): (&Life, &usize)| {
                let cohort = &lives.cohorts[life.cohorts[0]];
                let years = (*end as i32 - life.origin).max(0) as usize;
                (cohort.basis == place).then_some((
                    cohort.age,
                    Some(years.div_ceil(book.step().per_year()) as u32),
                ))
            };
            basis.warn_of_poor_fit(
                Some(name),
                lives
                    .lives
                    .iter()
                    .zip(&lives.covered_until)
                    .filter_map(ages),
                warnings,
            );
        }
        Ok(lives)
    }

    /// A yearly book on a job's own rates. `choose` gives a policy's basis, and its faults point at a policy's fields.
    /// `rates` takes a basis and an age, and ends in 1.
    pub fn new(
        book: &Book,
        choose: impl Fn(&Terms) -> Checked<usize>,
        rates: impl Fn(usize, u32) -> Vec<f64>,
    ) -> Checked<Self> {
        Self::place(
            book,
            |terms, _| Ok([(choose(terms)?, 0); 2]),
            |basis, age, _, _| Ok(rates(basis, age)),
        )
    }

    fn place(
        book: &Book,
        choose: impl Fn(&Terms, bool) -> Checked<[Chosen; 2]>,
        rates: impl Fn(usize, u32, u32, i32) -> Checked<Vec<f64>>,
    ) -> Checked<Self> {
        let has_second_life = book.second_lives();
        let insured = book.try_terms(|place| {
            let terms = &book.terms()[place];
            let duration = terms.duration.unwrap_or(0);
            let issue_age = terms
                .issue_age
                .map_or(terms.age as i32 - duration, |age| age as i32);
            Ok(Insured {
                bases: choose(terms, has_second_life[place])?
                    .map(|(basis, period)| (basis as u16, period as u16)),
                age: terms.age as i16,
                issue_age: issue_age as i16,
                duration: duration as i16,
                span: book.contracts()[place].span(),
            })
        })?;
        let mut placing = Placing {
            lives: Self::default(),
            step: book.step(),
            known_cohorts: FxHashMap::default(),
            known_lives: FxHashMap::default(),
            rates,
        };
        let lives_of_point = book.try_points(|point| {
            let (terms, dating, elapsed) = (
                book.terms_of(point),
                book.dating_of(point),
                book.elapsed(point),
            );
            let insured = insured[terms];
            let bases = insured
                .bases
                .map(|(basis, period)| (usize::from(basis), u32::from(period)));
            let months = dating
                .age_months
                .map_or(placing.months_of(elapsed), |months| months as i32);
            let first = placing.entry(
                bases[0],
                [insured.age, insured.issue_age].map(i32::from),
                months,
                elapsed,
            );
            let mut lives = [placing.life(first).within("age")?, NO_LIFE];
            let mut lasts = placing.lives.lives[lives[0] as usize].last_date;
            if let Some(age) = dating.second_age {
                let months = dating
                    .second_age_months
                    .map_or(months, |months| months as i32);
                let ages = [age as i32, age as i32 - i32::from(insured.duration)];
                let second = placing.entry(bases[1], ages, months, elapsed);
                lives[1] = placing.life(second).map_err(|faults| {
                    Faults::at(
                        "second_age",
                        format!("for the second life (second_age), {faults}"),
                    )
                })?;
                lasts = lasts.max(placing.lives.lives[lives[1] as usize].last_date);
            }
            let end = insured.span.periods_within(book.step(), elapsed, lasts);
            for life in lives.into_iter().filter(|life| *life != NO_LIFE) {
                let covered_until = &mut placing.lives.covered_until[life as usize];
                *covered_until = end.max(*covered_until);
            }
            Ok(lives)
        })?;
        Ok(Self {
            lives_of_point,
            ..placing.lives
        })
    }

    /// Some of the lives with their cohorts, and no model points. The places in `chosen` become places among those kept.
    pub(super) fn only<'a>(&self, chosen: impl Iterator<Item = &'a mut u32>) -> Self {
        let (mut kept, mut lives, mut cohorts) =
            (Self::default(), FxHashMap::default(), FxHashMap::default());
        for place in chosen {
            let mut life = self.lives[*place as usize];
            *place = *lives.entry(*place).or_insert_with(|| {
                for cohort in &mut life.cohorts {
                    *cohort = *cohorts.entry(*cohort).or_insert_with(|| {
                        kept.cohorts.push(self.cohorts[*cohort].clone());
                        kept.cohorts.len() - 1
                    });
                }
                kept.lives.push(life);
                kept.lives.len() as u32 - 1
            });
        }
        kept
    }

    #[inline]
    pub fn cohorts(&self) -> &[Cohort] {
        &self.cohorts
    }

    #[inline]
    pub fn all(&self) -> &[Life] {
        &self.lives
    }

    /// Places in [`Self::all`].
    #[inline]
    pub(super) fn of_point(&self, point: usize) -> [u32; 2] {
        self.lives_of_point[point]
    }

    /// The first life's place in [`Self::cohorts`]. In yearly steps, that cohort's survival is the life's.
    #[inline]
    pub fn cohort_index(&self, point: usize) -> usize {
        self.lives[self.lives_of_point[point][0] as usize].cohorts[1]
    }

    #[inline]
    pub fn cohort(&self, point: usize) -> &Cohort {
        &self.cohorts[self.cohort_index(point)]
    }

    /// It reaches the book's last flow, and the end of the first year.
    pub fn grid(&self, book: &Book) -> TimeGrid {
        let certain = book.flows().iter().map(|flow| flow.time.ceil() as usize);
        let last_date = self.covered_until.iter().copied().max().unwrap_or(0);
        TimeGrid {
            step: book.step(),
            years: certain.fold(
                last_date.div_ceil(book.step().per_year()).max(1),
                usize::max,
            ),
        }
    }

    /// Months that were derived from a file's dates were not asked for, so they pass without a word.
    fn warn_of_unused_months(&self, book: &Book, select_periods: &[u32], warnings: &mut Warnings) {
        let has_unused = |point: &usize| {
            let (dating, elapsed) = (book.dating_of(*point), book.elapsed(*point));
            let mut lives = self.lives_of_point[*point]
                .iter()
                .zip([dating.age_months, dating.second_age_months]);
            lives.any(|(life, months)| {
                let is_select = || {
                    select_periods[self.cohorts[self.lives[*life as usize].cohorts[0]].basis] > 0
                };
                *life != NO_LIFE
                    && months.is_some_and(|months| months as i32 != elapsed.rem_euclid(12))
                    && (elapsed < 0 || is_select())
            })
        };
        if let Some(point) = (book.derived_rows()..book.points()).find(has_unused) {
            warnings.add(
                "age_months_unused",
                format!(
                    "On a select table, and for business that starts later, a life ages on its policy's anniversaries, so \
                     age_months and second_age_months have no effect. The first such is {}.",
                    book.describe_point(point),
                ),
            );
        }
    }

    /// Adds `cut_off`. `is_cut` tells whether a basis's own last death probability is below 1.
    pub fn warn_of_cut_off(
        &self,
        book: &Book,
        is_cut: impl Fn(usize) -> bool,
        warnings: &mut Warnings,
    ) {
        let left_at_end = |life: &Life| {
            let cohort = &self.cohorts[life.cohorts[0]];
            let last_year = cohort.survival.years().saturating_sub(1);
            let share = cohort.survival.alive[last_year];
            (share > ResolvedBasis::CUT_OFF_SHARE && is_cut(cohort.basis))
                .then_some((share, cohort.age as usize + last_year))
        };
        let cut =
            |(life, end): (&Life, &usize)| left_at_end(life).filter(|_| *end >= life.last_date);
        let cut: Vec<_> = self
            .lives
            .iter()
            .zip(&self.covered_until)
            .map(cut)
            .collect();
        if cut.iter().all(Option::is_none) {
            return;
        }
        for (point, lives) in self.lives_of_point.iter().enumerate() {
            for life in lives
                .iter()
                .filter(|life| **life != NO_LIFE)
                .map(|life| *life as usize)
            {
                let Some((share, age)) = cut[life] else {
                    continue;
                };
                let (contract, lasts) = (
                    &book.contracts()[book.terms_of(point)],
                    self.lives[life].last_date,
                );
                if contract.periods_within(book.step(), book.elapsed(point), lasts) >= lasts {
                    return warnings.add(
                        "cut_off",
                        format!(
                            "{:.1}% of the lives of {} reach age {age}, where its basis ends, and are taken to die within \
                             that year. Give a basis that runs to a higher age.",
                            100.0 * share,
                            book.describe_point(point),
                        ),
                    );
                }
            }
        }
    }
}

/// The lives so far. `rates` takes a basis, an age, a select duration and a first year.
struct Placing<Rates> {
    lives: Lives,
    step: Step,
    known_cohorts: FxHashMap<Entry, usize>,
    known_lives: FxHashMap<Entry, u32>,
    rates: Rates,
}

impl<Rates: Fn(usize, u32, u32, i32) -> Checked<Vec<f64>>> Placing<Rates> {
    /// The months since the last anniversary, of a policy with `elapsed` periods behind it.
    #[inline]
    fn months_of(&self, elapsed: i32) -> i32 {
        match self.step {
            Step::Year => 0,
            Step::Month => elapsed.rem_euclid(12),
        }
    }

    /// On a select table, and for later business, a life ages on the policy's anniversaries; else on its birthdays.
    #[inline]
    fn entry(
        &self,
        (basis, select_period): Chosen,
        [age, issue_age]: [i32; 2],
        age_months: i32,
        elapsed: i32,
    ) -> Entry {
        let years = match self.step {
            Step::Year => elapsed,
            Step::Month => elapsed / 12,
        };
        let (age, duration, origin) = match (elapsed, select_period) {
            (..0, _) => (issue_age, 0, -elapsed),
            (_, 0) => (age, 0, -age_months),
            _ => (
                issue_age + years,
                select_period.min(years as u32),
                -self.months_of(elapsed),
            ),
        };
        Entry {
            basis: basis as u32,
            age: age.max(0) as u32,
            duration,
            origin,
        }
    }

    #[inline]
    fn life(&mut self, entry: Entry) -> Checked<u32> {
        if let Some(life) = self.known_lives.get(&entry) {
            return Ok(*life);
        }
        let per_year = self.step.per_year() as i32;
        let years =
            [entry.origin, entry.origin + per_year - 1].map(|date| date.div_euclid(per_year));
        let cohorts = [self.cohort(entry, years[0])?, self.cohort(entry, years[1])?];
        let before_last = self.lives.cohorts[cohorts[0]].survival.years() as i32 - 1;
        self.lives.lives.push(Life {
            cohorts,
            origin: entry.origin,
            // At the basis's last age, none outlasts the first period.
            last_date: (entry.origin + per_year * before_last).max(0) as usize + 1,
        });
        self.lives.covered_until.push(0);
        let life = self.lives.lives.len() as u32 - 1;
        self.known_lives.insert(entry, life);
        Ok(life)
    }

    fn cohort(&mut self, entry: Entry, first_year: i32) -> Checked<usize> {
        let key = Entry {
            origin: first_year,
            ..entry
        };
        if let Some(cohort) = self.known_cohorts.get(&key) {
            return Ok(*cohort);
        }
        let (basis, cohorts) = (entry.basis as usize, &mut self.lives.cohorts);
        cohorts.push(Cohort {
            basis,
            age: entry.age,
            first_year,
            survival: Survival::new((self.rates)(basis, entry.age, entry.duration, first_year)?),
        });
        self.known_cohorts.insert(key, cohorts.len() - 1);
        Ok(cohorts.len() - 1)
    }
}
