//! A holding's class, sector and rating.

use super::guesses::Guesses;
use super::layout::heading_in;
use crate::dataset::{AssetClass, EquityType, Rating, Sector, StatedHolding};
use crate::diagnostics::Checked;
use crate::ingest::cells::{compact, is_total, matches_any};
use crate::ingest::grid::Row;
use crate::ingest::kinds::records::reader::RecordReader;
use crate::ingest::table::Codes;
use crate::ingest::vocabulary::fields::asset_words::{
    Class, asset_class, class_of_cic, equity_type, sector,
};

const CLASSES: &str = "bond, swap, equity, property, cash, or ignore to leave its rows out";
/// The Tripartite Template's credit quality step for a holding with no rating.
const NO_STEP: &str = "9";

pub struct Classes<'a> {
    by_words: Codes<'a, Option<Class>>,
    by_cic: Codes<'a, Option<Class>>,
    ratings: Codes<'a, Rating>,
    equity_types: Codes<'a, EquityType>,
}

impl<'a> Classes<'a> {
    pub fn new(reader: &RecordReader<'a>, is_tripartite: bool) -> Checked<Self> {
        let (table, column) = (&reader.table, |role| reader.slot(role).column);
        // A heading or a total may stand in the column too, and is no class that needs a code.
        let headings: Vec<&str> = table.rows().filter_map(heading_in).collect();
        let in_words = |text: &str| match asset_class(text) {
            None if text.eq_ignore_ascii_case("ignore") => Some(Some(Class::default())),
            None if headings.contains(&text) || text.split_whitespace().any(is_total) => Some(None),
            class => class.map(Some),
        };
        let in_code = |text: &str| class_of_cic(text).map(Some).or_else(|| in_words(text));
        let rating = |text: &str| {
            // A spreadsheet may write a step as 2.0.
            let text = text.strip_suffix(".0").unwrap_or(text);
            let has_none = (is_tripartite && text == NO_STEP)
                || headings.contains(&text)
                || matches_any(
                    &compact(text),
                    "norating ohnerating nonnote sincalificacion 无评级 未評等",
                );
            Rating::read(text).or(has_none.then_some(Rating::Unrated))
        };
        // Where there are codes, the words beside them need not be known.
        let worded = column("asset").filter(|_| column("cic").is_none());
        let types = "listed, other or strategic";
        Ok(Self {
            by_words: table.codes("asset", worded, CLASSES, in_words)?,
            by_cic: table.codes("cic", column("cic"), CLASSES, in_code)?,
            ratings: table.codes("rating", column("rating"), Rating::CHOICES, rating)?,
            equity_types: table.codes("equity_type", column("equity_type"), types, equity_type)?,
        })
    }

    /// The row's class, and whether it is a guess. `heading` is the class named over the row.
    pub fn of(
        &self,
        reader: &RecordReader<'a>,
        row: Row<'a>,
        heading: Option<Class>,
        has_maturity: bool,
    ) -> Result<(Class, bool), String> {
        let in_words =
            |role| Ok::<_, String>(reader.text(row, &reader.slot(role))?.and_then(asset_class));
        let coded = self.by_cic.at(row).or(self.by_words.at(row)).flatten();
        let stated = match coded {
            None => in_words("asset")?.or(heading),
            coded => coded,
        };
        let (bond, cash) = (Some(AssetClass::Bond), Some(AssetClass::Cash));
        match (stated, in_words("sector")?) {
            // Money market paper is a bond where it has a maturity.
            (Some(class), _) if class.asset == cash && class.is_nearest && has_maturity => {
                Ok((Class { asset: bond, ..class }, false))
            }
            (Some(class), _) => Ok((class, false)),
            // A sector may be an industry: the shares and bonds of a real estate company are no property.
            (None, Some(class)) if class.asset == Some(AssetClass::Property) && !has_maturity => Ok((class, true)),
            (None, Some(class)) if class.asset != Some(AssetClass::Property) => Ok((class, false)),
            _ if has_maturity => Ok((Class::of(AssetClass::Bond), true)),
            _ => Err(
                "its asset class is not known: it has no maturity, and no column says what it is. Name that column \
                 with the option column.asset, or give such rows one class with default.asset"
                    .to_owned(),
            ),
        }
    }

    /// Sets the sector, the rating and the type of share, and notes those that the row does not state.
    pub fn complete(
        &self,
        reader: &RecordReader<'a>,
        row: Row<'a>,
        class: Class,
        holding: &mut StatedHolding,
        value: f64,
        guesses: &mut Guesses,
    ) -> Result<(), String> {
        let id = holding.id.clone().unwrap_or_default();
        if class.asset == Some(AssetClass::Bond) {
            let slot = reader.slot("sector");
            let entry = reader.entry(row, &slot)?;
            let written = entry.and_then(|entry| sector(entry.cell.text));
            // An industry says less than a class does: a covered bond's issuer is a bank.
            let found = match entry {
                Some(entry) if entry.is_stated && written.is_none() => {
                    return Err(reader.misfit(
                        entry,
                        &slot,
                        "is not government, covered or corporate",
                    ));
                }
                _ if written == Some(Sector::Corporate) => class.sector.or(written),
                _ => written.or(class.sector),
            };
            if found.is_none() {
                guesses.sector.add(&id, value);
            }
            holding.sector = found.or(Some(Sector::Corporate));
        }
        if class.asset == Some(AssetClass::Equity) {
            let found = self.equity_types.at(row).or(class.equity_type);
            if found.is_none() {
                guesses.equity_type.add(&id, value);
            }
            holding.equity_type = found.or(Some(EquityType::Listed));
        }
        let rating = self.ratings.at(row);
        if rating.is_none() && matches!(class.asset, Some(AssetClass::Bond | AssetClass::Cash)) {
            guesses.rating.add(&id, value);
        }
        holding.rating = rating.or(Some(Rating::Unrated));
        if holding.issuer.is_none() && holding.sector.is_some_and(|own| own != Sector::Government) {
            guesses.issuer.add(&id, value);
        }
        Ok(())
    }
}
