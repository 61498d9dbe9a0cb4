//! Following a refusal's advice on a generated layout always ends in the data that was planted.

use rand::rngs::StdRng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};

use super::policies;
use crate::dataset::Dataset;
use crate::dataset::DatasetKind::{self, Market, Portfolio};
use crate::ingest::tests::try_read;

const LAYOUTS: u64 = 300;

/// A header and its cells.
type Column = (String, Vec<String>);

/// A file, and the options that its owner would give if asked for them by name.
#[derive(Default)]
struct Layout {
    columns: Vec<Column>,
    /// An option that ends in `=` or `:` is given only if the advice has that mark after it.
    answers: Vec<(String, String)>,
}

impl Layout {
    fn add<T: ToString>(&mut self, header: &str, cells: impl IntoIterator<Item = T>) {
        self.columns.push((
            header.to_owned(),
            cells.into_iter().map(|cell| cell.to_string()).collect(),
        ));
    }

    fn answer(&mut self, option: impl Into<String>, value: &str) {
        self.answers.push((option.into(), value.to_owned()));
    }

    /// Gives each option that a refusal or a warning names, until the file is read with nothing left to ask.
    fn follow(&self, kind: DatasetKind, random: &mut StdRng) -> (Dataset, usize) {
        let separator = *[",", ";", "\t"].choose(random).unwrap();
        let line = |cell: &dyn Fn(&Column) -> &str| {
            self.columns
                .iter()
                .map(cell)
                .collect::<Vec<_>>()
                .join(separator)
                + "\n"
        };
        let mut file =
            ["", "Extract\n\n"].choose(random).unwrap().to_string() + &line(&|column| &column.0);
        file.extend((0..self.columns[0].1.len()).map(|row| line(&|column| &column.1[row])));
        let mut stated: Vec<(&str, &str)> = Vec::new();
        loop {
            let outcome = try_read(kind, &file, &stated);
            let advice = match &outcome {
                Ok(read) => (read.warnings.as_slice().iter())
                    .filter(|warning| warning.code == "no_tenor")
                    .map(|warning| warning.message.clone())
                    .collect(),
                Err(refusal) => refusal.clone(),
            };
            let is_named = |option: &str| {
                // A refusal shows the option for one code, and lists the others.
                let code = option
                    .strip_prefix("code.")
                    .and_then(|rest| rest.split_once('.'));
                advice.contains(option)
                    || code.is_some_and(|(field, code)| {
                        advice.contains(&format!("code.{field}."))
                            && advice.contains(&format!("{code:?}"))
                    })
            };
            let answers = self
                .answers
                .iter()
                .map(|(option, value)| (option.as_str(), value.as_str()));
            let asked = answers
                .filter(|answer| is_named(answer.0))
                .map(|(option, value)| (option.trim_end_matches(['=', ':']), value));
            let asked: Vec<_> = asked.filter(|answer| !stated.contains(answer)).collect();
            match outcome {
                Ok(read) if asked.is_empty() => return (read.dataset, stated.len()),
                Err(refusal) if asked.is_empty() => {
                    panic!("no way on from {stated:?}: {refusal}\n{file}")
                }
                _ => stated.extend(asked),
            }
        }
    }
}

const BOOK: &str = "id,product,sex,issue_age,duration_months,term,benefit,premium\n\
    1,term,male,35,27,20,100000,480\n2,term,female,41,130,25,50000,1200\n3,term,male,52,5,10,75000,960";

/// The three policies of [`BOOK`], and a fourth row that is either a copy to leave out or not there.
fn policy_layout(random: &mut StdRng) -> Layout {
    let mut layout = Layout::default();
    layout.add(
        ["Policy No", "pol_num", "id"].choose(random).unwrap(),
        [1, 2, 3, 4],
    );
    match random.random_range(0..3) {
        0 => layout.answer("default.product", "term"),
        1 => layout.add("Product", ["TERM", "Term Life", "LTA", "term"]),
        _ => {
            layout.add("Plan Code", ["T20", "T25", "T10", "T10"]);
            ["T20", "T25", "T10"]
                .iter()
                .for_each(|code| layout.answer(format!("code.product.{code}"), "term"));
        }
    }
    let [male, female] = *[["M", "F"], ["H", "M"], ["1", "2"], ["1", "0"]]
        .choose(random)
        .unwrap();
    layout.add("Sex", [male, female, male, female]);
    layout.answer(format!("code.sex.{male}"), "male");
    layout.answer(format!("code.sex.{female}"), "female");
    layout.add(
        ["AGE_AT_ENTRY", "Issue Age", "Age (at entry)"]
            .choose(random)
            .unwrap(),
        [35, 41, 52, 60],
    );
    let header = [
        "duration_mth",
        "Duration (months)",
        "Months elapsed to date",
        "DUR_IF",
    ]
    .choose(random)
    .unwrap();
    layout.add(header, [27, 130, 5, 9]);
    layout.answer("column.duration_months", header);
    match random.random_bool(0.5) {
        true => layout.add("Policy Term", [20, 25, 10, 10]),
        false => layout.add("POL_TERM_M", [240, 300, 120, 120]),
    }
    let (header, benefits) = *[
        ("Sum Assured", ["100000", "50000", "75000", "9"]),
        ("Sum Assured (000s)", ["100", "50", "75", "9"]),
    ]
    .choose(random)
    .unwrap();
    let mut benefits = benefits.map(str::to_owned);
    if random.random_bool(0.2) {
        benefits[1] = "#N/A".to_owned();
        layout.answer("code.benefit.#N/A", "50000");
    }
    layout.add(header, benefits);
    layout.answer("column.benefit", header);
    let (header, premiums) = *[
        ("Annual Premium", [480, 1200, 960, 12]),
        ("Monthly Premium", [40, 100, 80, 1]),
    ]
    .choose(random)
    .unwrap();
    layout.add(header, premiums);
    layout.answer("column.premium", header);
    if header == "Annual Premium" && random.random_bool(0.5) {
        layout.add("Premium", [40, 100, 80, 1]);
    }
    let statuses = [
        ("Status", ["Active", "Active", "Active", "Lapsed"]),
        ("Status", ["Active", "Paid up", "In force", "Death"]),
        ("Policy Status", ["A", "P", "A", "S"]),
        ("Lage", ["Active", "Paid up", "Active", "Surrendered"]),
        ("Inforce", ["Y", "Y", "Y", "N"]),
        ("Exit Date", ["", "", "", "2024-05-31"]),
    ];
    match statuses.get(random.random_range(0..=statuses.len())) {
        Some((header, cells)) => {
            layout.add(header, cells);
            layout.answer(format!("where.{header}="), cells[0]);
            layout.answer("column.status", header);
            layout.answer(format!("code.status.{}", cells[3]), "ended");
            cells[..2]
                .iter()
                .for_each(|code| layout.answer(format!("code.status.{code}"), "in_force"));
        }
        None => layout
            .columns
            .iter_mut()
            .for_each(|(_, cells)| cells.truncate(3)),
    }
    layout.answers.dedup();
    layout.columns.shuffle(random);
    layout
}

#[test]
fn advice_on_a_policy_file_leads_to_its_policies() {
    let (planted, mut options) = (policies(BOOK, &[]), 0);
    for seed in 0..LAYOUTS {
        let random = &mut StdRng::seed_from_u64(seed);
        let layout = policy_layout(random);
        let (Dataset::Portfolio(book), given) = layout.follow(Portfolio, random) else {
            panic!("another kind")
        };
        let found: Vec<_> = (0..book.len()).map(|row| book.policy(row)).collect();
        assert_eq!(found, planted, "seed {seed}: {:?}", layout.columns);
        options += given;
    }
    assert!(options > 2 * LAYOUTS as usize);
}

/// Yields of 2, 10 and 30 years on 1 October 2020.
fn market_layout(random: &mut StdRng) -> (Layout, [f64; 3]) {
    let mut layout = Layout::default();
    let (planted, written, units) = *[
        ([0.015, 0.025, 0.03], ["1.5", "2.5", "3"], "percent"),
        ([0.0009, 0.0015, 0.002], ["0.09", "0.15", "0.2"], "percent"),
        ([0.015, 0.025, 0.03], ["0.015", "0.025", "0.03"], "decimal"),
    ]
    .choose(random)
    .unwrap();
    layout.answer("units", units);
    let (date, order) = *[
        ("2020-10-01", ""),
        ("01/10/2020", "dmy"),
        ("10/01/2020", "mdy"),
    ]
    .choose(random)
    .unwrap();
    layout.answer("date_order", order);
    layout.answer("valuation_date", "2020-10-01");
    let names = *[
        ["2Y", "10Y", "30Y"],
        ["K2Y", "K10", "K30"],
        ["2 Yr", "10 Yr", "Long"],
    ]
    .choose(random)
    .unwrap();
    layout.answer("code.tenor.Long", "30");
    let form = random.random_range(0..3);
    if form < 2 {
        layout.add("Date", vec![date; [1, 3][form]]);
    }
    if form == 0 {
        names
            .iter()
            .zip(written)
            .for_each(|(name, value)| layout.add(name, [value]));
        return (layout, planted);
    }
    match random.random_range(0..3) {
        0 => layout.add("Tenor", ["2Y", "10Y", "Long"]),
        1 => layout.add("Maturity (months)", [24, 120, 360]),
        _ => {
            layout.add("n", [2, 10, 30]);
            layout.answer("column.tenor", "n");
        }
    }
    layout.add("Rate", written);
    if random.random_bool(0.5) {
        layout.add("Par", ["1.1", "1.2", "1.3"]);
        layout.answer("column.value", "Rate");
        layout.answer("series:", "Rate");
    }
    (layout, planted)
}

#[test]
fn advice_on_a_market_file_leads_to_its_yields() {
    let mut options = 0;
    for seed in 0..LAYOUTS {
        let random = &mut StdRng::seed_from_u64(seed);
        let (layout, planted) = market_layout(random);
        let (Dataset::Market(history), given) = layout.follow(Market, random) else {
            panic!("another kind")
        };
        let found: Vec<_> = history
            .series
            .iter()
            .map(|series| (series.tenor, series.values.clone()))
            .collect();
        let planted: Vec<_> = [2.0, 10.0, 30.0]
            .into_iter()
            .zip(planted)
            .map(|(tenor, value)| (Some(tenor), vec![Some(value)]))
            .collect();
        assert_eq!(found, planted, "seed {seed}: {:?}", layout.columns);
        assert_eq!(history.dates[0].to_string(), "2020-10-01");
        options += given;
    }
    assert!(options > LAYOUTS as usize);
}
