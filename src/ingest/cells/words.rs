//! Headers and labels, whatever their case, accents and punctuation.
//!
//! A list of spellings is one string of compact words parted by spaces. A trailing `*` stands for any ending.

use super::number::{is_missing, narrow};
use crate::dataset::Sex;

const MALE: &str = "male males man men mannlich maennlich manner maenner mann homme hommes masculin hombre hombres \
    varon varones masculino maschio maschi maschile uomo uomini homem homens mannen menn mænd miehet mężczyźni 男 男性 男子 남 남자 남성";
const FEMALE: &str = "female females woman women weiblich frauen frau femme femmes feminin mujer mujeres femenino \
    femmina femmine femminile donna donne mulher mulheres feminino vrouw vrouwen kvinnor kvinner kvinder naiset kobiety \
    女 女性 女子 여 여자 여성";
const BOTH_SEXES: &str = "total both bothsexes all persons unisex insgesamt gesamt zusammen beidegeschlechter ensemble \
    deuxsexes lesdeuxsexes ambos ambossexos ambosossexos totale totaal totalt badakonen beggekjønn yhteensa ogołem 合計 合计 總計 总计 全體 兩性 計 男女 男女計 総数 전체";
/// What stands between or beside the two sexes where a text names both.
pub const SEX_JOINERS: &str = "and und et e y en och og combined together";

/// Lower-case words without accents.
pub fn words(text: &str) -> Vec<String> {
    let mut folded = String::with_capacity(text.len());
    for character in text.chars().map(narrow).flat_map(char::to_lowercase) {
        match character {
            'à'..='å' => folded.push('a'),
            'ç' => folded.push('c'),
            'è'..='ë' => folded.push('e'),
            'ì'..='ï' => folded.push('i'),
            'ñ' => folded.push('n'),
            'ò'..='ö' => folded.push('o'),
            'ù'..='ü' => folded.push('u'),
            'ß' => folded.push_str("ss"),
            'ₓ' => folded.push('x'),
            // Accents written apart from their letters.
            '\u{300}'..='\u{36f}' => {}
            _ => folded.push(character),
        }
    }
    folded
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_owned)
        .collect()
}

/// `Sum Assured` as `sumassured`, `q(x)` as `qx`.
pub fn compact(text: &str) -> String {
    words(text).concat()
}

/// A header whole, then without what it has in brackets, or the type in `age|int`.
pub fn spellings(header: &str) -> impl Iterator<Item = &str> {
    [
        Some(header),
        header
            .split_once(['(', '[', '（', '|'])
            .map(|(before, _)| before),
    ]
    .into_iter()
    .flatten()
}

pub fn matches_any(compact: &str, spellings: &str) -> bool {
    spellings
        .split_ascii_whitespace()
        .any(|spelling| match spelling.strip_suffix('*') {
            Some(start) => compact.starts_with(start),
            None => compact == spelling,
        })
}

pub fn look_up<T: Copy>(text: &str, choices: &[(T, &str)]) -> Option<T> {
    let text = compact(text);
    choices
        .iter()
        .find(|(_, spellings)| matches_any(&text, spellings))
        .map(|(choice, _)| *choice)
}

/// A sex written out, as a title or a longer header has it.
pub fn sex_word(text: &str) -> Option<Sex> {
    let one = |text: &str| {
        look_up(
            text,
            &[
                (Sex::Male, MALE),
                (Sex::Female, FEMALE),
                (Sex::Total, BOTH_SEXES),
            ],
        )
    };
    // `Men and women`, `Männer und Frauen (Unisex)`.
    let both = || {
        let mut words = words(text);
        words.retain(|word| !matches_any(word, SEX_JOINERS));
        let sexes: Vec<Sex> = words.iter().map(|word| one(word)).collect::<Option<_>>()?;
        (sexes.contains(&Sex::Male) && sexes.contains(&Sex::Female)).then_some(Sex::Total)
    };
    one(text).or_else(|| {
        text.contains([' ', '+', '&', '/', '_', '-'])
            .then(both)
            .flatten()
    })
}

/// `80% Male Blend` is a table for both sexes, in which men weigh 80%.
pub fn is_blend(text: &str) -> bool {
    let words = words(&text.replace('%', " percent "));
    let is_share = |three: &[String]| {
        three[0]
            .parse()
            .is_ok_and(|share: u32| (1..100).contains(&share))
            && three[1] == "percent"
            && sex_word(&three[2]).is_some_and(|sex| sex != Sex::Total)
    };
    words.windows(3).any(is_share)
        || words
            .iter()
            .any(|word| matches_any(word, "blend genderblend* sexblend*"))
}

/// A cell of a column of sexes. Numbers are not read: offices code them differently.
pub fn sex(text: &str) -> Option<Sex> {
    sex_word(text).or_else(|| {
        look_up(
            text,
            &[
                (Sex::Male, "m h"),
                (Sex::Female, "f w"),
                (Sex::Total, "t u"),
            ],
        )
    })
}

/// A header without its ending of two sexes' letters, as in `qx M+F`, `m/w` or `HM`.
pub fn without_both_letters(header: &str) -> Option<String> {
    let words = words(header);
    (1..=words.len().min(2)).find_map(|count| {
        let (rest, ending) = words.split_at(words.len() - count);
        matches_any(&ending.concat(), "mf fm hf fh hm mh mw wm").then(|| rest.join(" "))
    })
}

/// Without the number by which a program tells a repeated header from the first: `qx.1`, `Age_2`, `Age...3`.
pub fn without_copy_number(header: &str) -> &str {
    let stem = header
        .trim_end_matches(|c: char| c.is_ascii_digit())
        .trim_end_matches(['.', '_', ' ']);
    match header.len() - stem.len() <= 5 && stem.ends_with(char::is_alphabetic) {
        true if header.bytes().rev().take_while(u8::is_ascii_digit).count() <= 2 => stem,
        _ => header,
    }
}

/// The label of a totals row. It allocates nothing, as every row of a policy file is asked.
pub fn is_total(text: &str) -> bool {
    const LABELS: [&str; 26] = [
        "total",
        "totals",
        "subtotal",
        "sum",
        "average",
        "averages",
        "avg",
        "mean",
        "summe",
        "gesamt",
        "gesamtsumme",
        "gesamtergebnis",
        "eindtotaal",
        "razem",
        "総計",
        "합계",
        "총합계",
        "insgesamt",
        "totaux",
        "totales",
        "totale",
        "totaal",
        "合計",
        "合计",
        "總計",
        "总计",
    ];
    let mut words = text
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty());
    let first = words.next().unwrap_or_default();
    let is_prefix = ["sub", "grand"]
        .iter()
        .any(|prefix| prefix.eq_ignore_ascii_case(first));
    let word = if is_prefix {
        words.next().unwrap_or_default()
    } else {
        first
    };
    LABELS.iter().any(|label| label.eq_ignore_ascii_case(word))
}

/// A cell for a message: in quotes, and not too long.
pub fn quoted(text: &str) -> String {
    let end = text.floor_char_boundary(60);
    format!(
        "{:?}{}",
        &text[..end],
        if end < text.len() { "…" } else { "" }
    )
}

/// Whether a cell is the value that an option writes, whatever its letter case or its trailing zeros.
pub fn is_same(cell: &str, wanted: &str) -> bool {
    let as_number = |text: &str| text.parse::<f64>().ok().filter(|_| !text.starts_with('0'));
    cell == wanted
        || cell.to_lowercase() == wanted.to_lowercase()
        || (is_missing(cell) && wanted.is_empty())
        || as_number(cell).is_some_and(|number| Some(number) == as_number(wanted))
}
