//! What a title or a file's name says that the columns do not.

use crate::dataset::Sex;
use crate::ingest::cells::{compact, is_blend, matches_any, sex_word, words};
use crate::ingest::vocabulary::by_age::Measure;

fn spaced(text: &str) -> String {
    format!(" {} ", words(text).join(" "))
}

/// The one quantity that the text names.
pub fn measure_in(text: &str) -> Option<Measure> {
    let phrases: [(Measure, &[&str]); 6] = [
        (
            Measure::Improvement,
            &[" improvement", " projection scale "],
        ),
        (
            Measure::Deaths,
            &[
                " deaths ",
                " sterbefalle ",
                " todesfalle ",
                " defunciones ",
                "死亡數",
                "死亡人數",
                "死亡数",
            ],
        ),
        (
            Measure::Exposure,
            &[" exposure", " exposition", " exposicion", "暴露"],
        ),
        (
            Measure::CentralRate,
            &[
                " death rates ",
                " death rate ",
                " mx ",
                " m x ",
                " sterberate",
            ],
        ),
        (
            Measure::Probability,
            &[
                " qx ",
                " q x ",
                " death probabilit",
                " probability of d",
                " probabilities of d",
                " sterbewahrscheinlichkeit",
                " quotient de mortalite ",
                " quotients de mortalite ",
                " probabilita di morte ",
                " probabilidades de morte ",
                "死亡機率",
            ],
        ),
        (
            Measure::Survival,
            &[
                " px ",
                " survival probabilit",
                " probability of surviv",
                " probabilities of surviv",
                " uberlebenswahrscheinlichkeit",
                " probabilite de survie ",
                " probabilites de survie ",
                " probabilidad de supervivencia ",
                " probabilidades de supervivencia ",
                " probabilita di sopravvivenza ",
                " probabilidade de sobrevivencia ",
                " probabilidades de sobrevivencia ",
                " overlevingskans",
                "生存機率",
                "生存概率",
            ],
        ),
    ];
    let text = spaced(text);
    let named: Vec<Measure> = phrases
        .iter()
        .filter(|(_, any)| any.iter().any(|phrase| text.contains(phrase)))
        .map(|found| found.0)
        .collect();
    match named[..] {
        [measure] | [measure @ Measure::Improvement, ..] => Some(measure),
        _ => None,
    }
}

/// The one sex that a title or a name states. `Total` counts only where no other does.
pub fn sex_in(cells: &[&str]) -> Option<Sex> {
    let text = cells.join(" ");
    if is_blend(&text) {
        return None;
    }
    let in_word = |word: &str| match word {
        "mltper" => Some(Sex::Male),
        "fltper" => Some(Sex::Female),
        _ if word.contains("男") != word.contains("女") => Some(if word.contains("男") {
            Sex::Male
        } else {
            Sex::Female
        }),
        // The Isle of Man, and German's "one".
        "man" => None,
        _ => sex_word(word),
    };
    let named: Vec<Sex> = words(&text)
        .iter()
        .filter_map(|word| in_word(word))
        .collect();
    let says_total = [
        " both sexes ",
        " total population ",
        " 1x1 total ",
        " unisex ",
        " bltper ",
    ]
    .iter()
    .any(|phrase| spaced(&text).contains(phrase));
    match (named.contains(&Sex::Male), named.contains(&Sex::Female)) {
        (true, false) => Some(Sex::Male),
        (false, true) => Some(Sex::Female),
        (false, false) if says_total => Some(Sex::Total),
        _ => None,
    }
}

/// A few words, as a heading has and a note has not.
pub fn is_heading(text: &str) -> bool {
    words(text).len() <= 6 && !text.ends_with('.')
}

/// `Total` and `Males and females` are a sex where they stand alone.
pub fn heading_sex(text: &str) -> Option<Sex> {
    sex_word(text)
        .or_else(|| sex_word(text.rsplit([',', ':', '-', '–']).next()?))
        .or_else(|| sex_in(&[text]))
        .filter(|_| !is_blend(text))
}

/// That of the whole title; where it names both, that of the heading at its end.
pub fn title_sex(title: &[&str]) -> Option<Sex> {
    let heading = || {
        sex_in(&[title
            .last()
            .filter(|text| is_heading(text) && !is_blend(&title.join(" ")))?])
    };
    let alone = || sex_word(title.last()?);
    alone().or_else(|| sex_in(title)).or_else(heading)
}

pub fn is_continuation(text: &str) -> bool {
    words(text).iter().any(|word| {
        matches_any(
            word,
            "cont contd continu* conclu* fortsetzung suite segue 續 続き",
        )
    })
}

/// Whether the years of the file are years of birth.
pub fn is_by_cohort(title: &str, file_name: &str) -> bool {
    let title = spaced(title);
    let by_title = [
        " cohort",
        " year of birth ",
        " birth year",
        " kohorte",
        " geburtsjahr",
    ]
    .iter()
    .any(|phrase| title.contains(phrase));
    (by_title && !title.contains(" period "))
        || matches_any(
            &compact(file_name),
            "cmx* cexposures* mltcoh* fltcoh* bltcoh*",
        )
}
