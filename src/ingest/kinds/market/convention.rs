//! What a file's yields are: par or zero, their compounding, nominal or real.

use super::series::RawSeries;
use super::side_by_side::titles;
use super::units::is_treasury;
use crate::dataset::YieldCompounding::{Annual, Continuous, SemiAnnual};
use crate::dataset::YieldConvention;
use crate::dataset::YieldQuotes::{Par, Zero};
use crate::dataset::YieldTerms::{Nominal, Real};
use crate::ingest::cells::{compact, matches_any, words};
use crate::ingest::notes::Notes;
use crate::ingest::table::Table;

/// A series' own words come first, then its publisher's code, then the title, the layout and the file's name.
pub fn describe(table: &Table, series: &mut [RawSeries], notes: &mut Notes) {
    let source = table.source;
    let mut titles = titles(table);
    titles.extend(source.grid.reading.sheet.as_deref());
    let title = titles.join(" | ");
    let yields: Vec<&RawSeries> = series.iter().filter(|one| one.tenor.is_some()).collect();
    let is_forward = |text: &str| {
        words(text)
            .iter()
            .any(|word| matches_any(word, "forward* fwd*"))
    };
    let has_forwards = |one: &&RawSeries| {
        one.publisher.is_none()
            && (is_forward(&title) || one.descriptions.iter().any(|text| is_forward(text)))
    };
    if yields.iter().any(has_forwards) {
        let message = format!(
            "{} speaks of forward rates; a curve reads them as yields.",
            source.name
        );
        notes.warnings.add("forward_rates", message);
    }
    let mut of_layout = YieldConvention::default();
    if is_treasury(&yields) {
        of_layout = of_code("dgs");
    } else if matches_any(
        &compact(&title),
        "uknominalspot* ukimpliedrealspot* ukrealspot* ukoisspot*",
    ) {
        // The Bank of England's curves.
        of_layout.compounding = Some(Continuous);
    }
    let of_file = [in_words(&title), of_layout, in_words(source.name)];
    for one in series.iter_mut() {
        let own = one.texts().collect::<Vec<_>>().join(" | ");
        let codes = one.texts().map(of_code);
        let parts = [one.convention, in_words(&own)]
            .into_iter()
            .chain(codes)
            .chain(of_file);
        one.convention = parts
            .reduce(or)
            .filter(|_| one.tenor.is_some())
            .unwrap_or_default();
    }
}

fn or(first: YieldConvention, second: YieldConvention) -> YieldConvention {
    YieldConvention {
        quotes: first.quotes.or(second.quotes),
        compounding: first.compounding.or(second.compounding),
        terms: first.terms.or(second.terms),
    }
}

/// What two files say of one series together, or `None` if they disagree.
pub fn join(one: YieldConvention, other: YieldConvention) -> Option<YieldConvention> {
    Some(or(one, other)).filter(|joined| *joined == or(other, one))
}

fn in_words(text: &str) -> YieldConvention {
    let (words, joined) = (words(text), compact(text));
    let has = |list: &str| words.iter().any(|word| matches_any(word, list));
    let says = |phrases: &[&str]| phrases.iter().any(|phrase| joined.contains(phrase));
    // `Par an` is French for yearly.
    let is_per = words
        .windows(2)
        .any(|pair| pair[0] == "par" && matches_any(&pair[1], "an annee mois jour"));
    let is_semi = says(&["semiannual"]);
    YieldConvention {
        quotes: only([
            (Zero, has("zero* spot zc")),
            (Par, has("par") && !is_per || says(&["constantmaturity"])),
        ]),
        compounding: only([
            (Continuous, has("continuous*")),
            (SemiAnnual, is_semi),
            (
                Annual,
                !is_semi
                    && says(&[
                        "annualcompound",
                        "annuallycompound",
                        "compoundedannual",
                        "annualeffective",
                        "effectiveannual",
                    ]),
            ),
        ]),
        terms: only([
            (Nominal, has("nominal")),
            (
                Real,
                has("real tips indexed linker*") && !says(&["realtime"])
                    || says(&["indexlinked", "inflationlinked"]),
            ),
        ]),
    }
}

/// A text that names two choices tells neither.
fn only<T, const N: usize>(choices: [(T, bool); N]) -> Option<T> {
    let mut named = choices.into_iter().filter(|(_, is_named)| *is_named);
    named
        .next()
        .filter(|_| named.next().is_none())
        .map(|(choice, _)| choice)
}

/// By the codes of FRED, the Federal Reserve Board, the US Treasury, the ECB and the Banks of England and Canada.
fn of_code(name: &str) -> YieldConvention {
    let (words, code) = (words(name), compact(name));
    let stem = code
        .split(|c: char| c.is_ascii_digit())
        .next()
        .unwrap_or_default();
    let has = |part: &str| {
        !name.contains(' ') && words.len() > 1 && words.iter().any(|word| word == part)
    };
    let (quotes, compounding, terms) = match stem {
        "dfii" | "tc" => (Some(Par), Some(SemiAnnual), Real),
        "riflgfcy" if has("xii") => (Some(Par), Some(SemiAnnual), Real),
        "dgs" | "gs" | "wgs" | "riflgfcy" | "riflgfcm" | "bc" => {
            (Some(Par), Some(SemiAnnual), Nominal)
        }
        "dtb" | "tb" => (None, None, Nominal),
        "sveny" => (Some(Zero), Some(Continuous), Nominal),
        "tipsy" => (Some(Zero), Some(Continuous), Real),
        "zc" if code.ends_with("yr") && code.len() >= 7 => (Some(Zero), Some(Continuous), Nominal),
        "iudsnpy" | "iudmnpy" | "iudlnpy" => (Some(Par), Some(SemiAnnual), Nominal),
        "iudsnzc" | "iudmnzc" | "iudlnzc" => (Some(Zero), Some(Continuous), Nominal),
        _ if has("sr") => (Some(Zero), Some(Continuous), Nominal),
        _ if has("py") => (Some(Par), None, Nominal),
        _ => return YieldConvention::default(),
    };
    YieldConvention {
        quotes,
        compounding,
        terms: Some(terms),
    }
}
