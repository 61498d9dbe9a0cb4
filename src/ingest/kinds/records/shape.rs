//! The terms that a row has apart from its ages, its durations and its amounts. A book has few such shapes.

use rustc_hash::FxHashMap;

use super::prophet;
use super::qualifiers::Scale;
use super::reader::{RecordReader, Slot};
use super::unit_linked::FUND_ROLES;
use crate::dataset::{Product, Sex, StatedPolicy, Terms};
use crate::diagnostics::{Checked, Faults};
use crate::ingest::cells::{compact, frequency, matches_any, product, sex, timing, yes_or_no};
use crate::ingest::grid::Row;
use crate::ingest::notes::Notes;
use crate::ingest::vocabulary::fields::joint;

const ROLES: [&str; 28] = [
    "line",
    "product",
    "sex",
    "basis",
    "term",
    "deferral",
    "timing",
    "premium_term",
    "escalation",
    "frequency",
    "premium_frequency",
    "credit_tenor",
    "spread",
    "floor",
    "cap",
    "participation",
    "guarantee_share",
    "guarantee_rate",
    "guarantee",
    "second_sex",
    "second_basis",
    "joint",
    "reversion",
    "premium_charge",
    "fee",
    "equity_share",
    "roll_up",
    "ratchet",
];
const FOR_LIFE: &str = "life forlife wholelife wl lifetime lifelong lebenslang 終身 终身";
const SINGLE: &str = "single singlepremium sp einmal einmalig unique unica 躉繳 趸缴";
const FREQUENCIES: &str = "1, 2, 4, 12, yearly, half-yearly, quarterly or monthly";
const JOINTS: &str = "first_death, last_death or none";
const TIMINGS: &str = "advance or arrears";
const FLAGS: &str = "true or false";
const SEXES: &str = "male, female or total";

pub struct Shape {
    /// Each row writes its own ages and durations over those here.
    pub terms: Terms,
    /// As the cells state them, since dates may give a row others.
    pub term: Option<u32>,
    pub deferral: Option<u32>,
    pub has_second_life: bool,
    /// The product's name says that its payments start later.
    pub is_called_deferred: bool,
    /// What the benefit and the premium are multiplied by, where the file has them for each payment.
    pub payments: [Option<f64>; 2],
}

/// Most rows repeat the shape of an earlier one to the letter, so each is parsed once.
pub struct Shapes<'r, 'a> {
    reader: &'r RecordReader<'a>,
    columns: Vec<usize>,
    known: FxHashMap<Box<[u8]>, u32>,
    shapes: Vec<Shape>,
    spelling: Vec<u8>,
    has_single_premiums: bool,
    second_sex: fn(&str) -> Option<Sex>,
}

impl<'r, 'a> Shapes<'r, 'a> {
    pub fn new(reader: &'r RecordReader<'a>, notes: &mut Notes) -> Self {
        Self {
            reader,
            columns: ROLES
                .iter()
                .filter_map(|role| reader.slot(role).column)
                .collect(),
            known: FxHashMap::default(),
            shapes: Vec::new(),
            spelling: Vec::new(),
            has_single_premiums: has_single_premiums(reader, notes),
            second_sex: second_sex(reader, notes),
        }
    }

    /// The row's shape and its number.
    #[inline]
    pub fn of(
        &mut self,
        row: Row<'a>,
        names_second_life: bool,
    ) -> Result<(u32, &mut Shape), String> {
        self.spelling.clear();
        for cell in self.columns.iter().map(|column| row.cell(*column)) {
            self.spelling.extend_from_slice(cell.text.as_bytes());
            self.spelling.push(0xFE + u8::from(cell.typed));
        }
        self.spelling.push(u8::from(names_second_life));
        let number = match self.known.get(self.spelling.as_slice()) {
            Some(number) => *number,
            None => {
                let number = self.shapes.len() as u32;
                self.shapes.push(self.read(row, names_second_life)?);
                self.known.insert(self.spelling.as_slice().into(), number);
                number
            }
        };
        Ok((number, &mut self.shapes[number as usize]))
    }

    /// Every unknown code of every column of words. It takes a pass for each, so it is asked only once a row has failed.
    pub fn check_codes(&self) -> Checked<()> {
        let mut faults = Faults::default();
        let mut check = |role, allowed: &str, is_known: &dyn Fn(&str) -> bool| {
            // A code may stand for no value.
            let parse = |text: &str| (text.is_empty() || is_known(text)).then_some(());
            if let Some(column) = self.reader.slot(role).column
                && let Err(found) = self.reader.table.codes(role, Some(column), allowed, parse)
            {
                faults.add(found);
            }
        };
        check("product", &products(), &|text| product(text).is_some());
        check("timing", TIMINGS, &|text| timing(text).is_some());
        check("frequency", FREQUENCIES, &|text| payments(text).is_some());
        check("premium_frequency", FREQUENCIES, &|text| {
            payments(text).is_some() || is_single(text)
        });
        check("second_sex", SEXES, &|text| {
            (self.second_sex)(text).is_some()
        });
        check("joint", JOINTS, &|text| joint(text).is_some());
        check("ratchet", FLAGS, &|text| yes_or_no(text).is_some());
        faults.into_result()
    }

    fn word<T>(
        &self,
        row: Row<'a>,
        slot: Slot<'a>,
        allowed: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<T>, String> {
        let entry = self.reader.entry(row, &slot)?;
        let misfit = |entry| {
            self.reader
                .misfit(entry, &slot, &format!("is not {allowed}"))
        };
        entry
            .map(|entry| parse(entry.cell.text).ok_or_else(|| misfit(entry)))
            .transpose()
    }

    #[cold]
    fn read(&self, row: Row<'a>, names_second_life: bool) -> Result<Shape, String> {
        let reader = self.reader;
        let product = self.word(row, reader.slot("product"), &products(), product)?;
        let product =
            product.ok_or("the product is missing; the option default.product fills such cells")?;
        // A file has one set of options for all its products, so a default fills only the rows that have the field.
        let slot_if = |role, applies: bool| match applies {
            true => reader.slot(role),
            false => reader.slot(role).without_default(),
        };
        let slot = |role| slot_if(role, has_field(product, role));
        let number = |role| reader.number(row, &slot(role));
        let text = |slot: Slot<'a>| Ok::<_, String>(reader.text(row, &slot)?.map(str::to_owned));
        let years = |role| match reader.text(row, &slot(role))? {
            Some(word) if matches_any(&compact(word), FOR_LIFE) => Ok(None),
            Some(word) if is_single(word) && role == "premium_term" => Ok(Some(1)),
            _ => reader.whole(row, &slot(role)),
        };
        let pays_once = reader
            .text(row, &slot("premium_frequency"))?
            .is_some_and(is_single);
        let is_paid_once = pays_once || (self.has_single_premiums && !product.is_market_linked());
        let mut policy = StatedPolicy {
            line: reader.label(row, &slot("line"))?.map(str::to_owned),
            product,
            sex: reader.sex(row),
            basis: text(slot("basis"))?,
            term: years("term")?,
            deferral: reader.whole(row, &slot("deferral"))?,
            timing: self.word(row, slot("timing"), TIMINGS, timing)?,
            premium_term: years("premium_term")?.or(is_paid_once.then_some(1)),
            escalation: number("escalation")?,
            frequency: self.word(row, slot("frequency"), FREQUENCIES, payments)?,
            premium_frequency: match pays_once {
                true => None,
                false => self.word(row, slot("premium_frequency"), FREQUENCIES, payments)?,
            },
            credit_tenor: number("credit_tenor")?,
            spread: number("spread")?,
            floor: number("floor")?,
            cap: number("cap")?,
            participation: number("participation")?,
            guarantee_share: number("guarantee_share")?,
            guarantee_rate: number("guarantee_rate")?,
            guarantee: reader.whole(row, &slot("guarantee"))?,
            premium_charge: number("premium_charge")?,
            fee: number("fee")?,
            equity_share: number("equity_share")?,
            roll_up: number("roll_up")?,
            ratchet: self.word(row, slot("ratchet"), FLAGS, yes_or_no)?,
            ..StatedPolicy::default()
        };
        if pays_once && policy.premium_term != Some(1) {
            return Err("the premium is paid once, but its premium_term is not 1".to_owned());
        }
        // A second life takes one rule: the row's own, else for an annuity a default reversion, else a default joint.
        let own_rule = self.word(row, slot_if("joint", false), JOINTS, joint)?;
        let takes_reversion =
            names_second_life && own_rule.flatten().is_none() && product == Product::Annuity;
        let reversion = reader.number(row, &slot_if("reversion", takes_reversion))?;
        let rule = own_rule.or(self.word(row, slot_if("joint", true), JOINTS, joint)?);
        let reverts = reversion.is_some_and(|share| share > 0.0);
        let is_on_one_life = rule == Some(None) && !(reverts && names_second_life);
        let has_second_life = names_second_life && !is_on_one_life;
        if !is_on_one_life {
            let takes_default = has_second_life && !reverts;
            policy.joint = if takes_default { rule } else { own_rule }.flatten();
            policy.reversion = reversion;
            policy.second_basis = text(slot_if("second_basis", has_second_life))?;
            // Prophet has a sex on every row, whether or not there is a second life.
            if has_second_life || !prophet::is_layout(&reader.table) {
                policy.second_sex = self.word(
                    row,
                    slot_if("second_sex", has_second_life),
                    SEXES,
                    self.second_sex,
                )?;
            }
        }
        let each_payment = |role, count: Option<u32>, has_one: bool, name: &str| match (
            reader.slot(role).scale,
            count,
        ) {
            (Scale::EachPayment, Some(count)) => Ok(Some(f64::from(count))),
            (Scale::EachPayment, None) if !has_one => Err(format!(
                "the {role} is that of each payment, but the {name} is missing; the option default.{name} fills such cells"
            )),
            _ => Ok(None),
        };
        let is_annuity = product == Product::Annuity;
        let has_one_premium = (policy.premium_term)
            .map_or(is_annuity || product == Product::UnitLinked, |years| {
                years <= 1
            });
        let label = reader.text(row, &slot("product"))?.unwrap_or_default();
        Ok(Shape {
            terms: policy.terms(0, None),
            term: policy.term,
            deferral: policy.deferral,
            has_second_life,
            is_called_deferred: is_annuity && compact(label).starts_with("deferred"),
            payments: [
                each_payment("benefit", policy.frequency, !is_annuity, "frequency")?,
                each_payment(
                    "premium",
                    policy.premium_frequency,
                    has_one_premium,
                    "premium_frequency",
                )?,
            ],
        })
    }
}

fn products() -> String {
    format!("one of {}", Product::ALL.map(Product::name).join(", "))
}

fn payments(text: &str) -> Option<u32> {
    let number = text.replace(',', ".").parse::<f64>().ok();
    frequency(text).or([1, 2, 4, 12]
        .into_iter()
        .find(|count| Some(f64::from(*count)) == number))
}

fn is_single(text: &str) -> bool {
    matches_any(&compact(text), SINGLE)
}

pub fn has_field(product: Product, role: &str) -> bool {
    match role {
        "deferral" | "frequency" | "account_value" if product == Product::UnitLinked => true,
        "escalation" | "benefit" if product == Product::UnitLinked => false,
        _ if FUND_ROLES.contains(&role) => product == Product::UnitLinked,
        "deferral" | "timing" | "frequency" | "guarantee" => product == Product::Annuity,
        "term" => product != Product::WholeLife,
        "escalation" | "premium_term" | "premium_frequency" | "benefit" => {
            !product.is_market_linked()
        }
        "cap" => product.is_market_linked(),
        "credit_tenor" | "spread" | "floor" | "account_value" => {
            product == Product::InterestSensitiveAnnuity
        }
        "participation" | "guarantee_share" | "guarantee_rate" | "index_ratio" => {
            product == Product::EquityIndexedAnnuity
        }
        _ => true,
    }
}

/// A premium that its header calls single is paid once, unless a column gives its term.
fn has_single_premiums(reader: &RecordReader, notes: &mut Notes) -> bool {
    let Some(column) = reader.slot("premium").column else {
        return false;
    };
    let headers: Vec<String> = reader
        .table
        .headers(column)
        .into_iter()
        .take(2)
        .map(compact)
        .collect();
    let stacked = headers.iter().rev().cloned().collect();
    let is_single = (headers.first().into_iter().chain([&stacked]))
        .any(|header| matches_any(header, "singlepremium* premiumsingle"))
        && !reader.slot("premium_term").is_given();
    if is_single {
        notes.guess("The premiums are headed as single, so their premium_term is 1.");
    }
    is_single
}

/// Beside `H` for hombre in either life's column, `M` is mujer; with `F` too, it could be either.
fn second_sex(reader: &RecordReader, notes: &mut Notes) -> fn(&str) -> Option<Sex> {
    let (table, Some(column)) = (&reader.table, reader.slot("second_sex").column) else {
        return sex;
    };
    if prophet::is_layout(table) && prophet::has_coded_sexes(table, "second_sex", column, notes) {
        return prophet::sex;
    }
    let columns = [Some(column), reader.slot("sex").column];
    let has = |letter: &str| {
        (table.unfiltered_rows()).any(|row| {
            columns
                .iter()
                .flatten()
                .any(|column| row.text(*column).eq_ignore_ascii_case(letter))
        })
    };
    match has("h").then(|| has("f")) {
        None => sex,
        Some(false) => |text| {
            if text.eq_ignore_ascii_case("m") {
                Some(Sex::Female)
            } else {
                sex(text)
            }
        },
        Some(true) => |text| sex(text).filter(|_| !text.eq_ignore_ascii_case("m")),
    }
}
