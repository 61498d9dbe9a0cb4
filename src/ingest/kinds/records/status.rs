//! Which rows count: an extract often keeps the contracts that have lapsed, matured or ended in a death.

use crate::diagnostics::{Checked, Faults};
use crate::ingest::cells::{compact, is_missing, matches_any, quoted, words};
use crate::ingest::grid::Row;
use crate::ingest::notes::Notes;
use crate::ingest::table::{Codes, Table};
use crate::ingest::vocabulary::fields::{Status, status};

const ALLOWED: &str = "in_force or ended";
/// A column with more texts than this holds no status.
const MOST_STATUSES: usize = 40;
const FIRST_ROWS: usize = 5000;
const LIVE_FLAGS: &str = "inforce isinforce inforceflag inforceind inforceindicator ifflag active isactive activeflag alive";
const ENDED_FLAGS: &str = "lapse lapsed islapsed lapseflag lapseind surrender surrendered surrenderflag dead died deceased \
    isdeceased death deathflag deathind deathindicator terminated cancelled canceled matured exited";
const ENDED_DATES: &str = "dateofdeath deathdate dod lapsedate dateoflapse surrenderdate dateofsurrender exitdate dateofexit \
    cancellationdate canceldate terminationdate dateoftermination termdate todesdatum stornodatum abgangsdatum \
    exitreason exitcause exittype causeofexit reasonforexit terminationreason lapsereason causeofdeath abgangsgrund stornogrund \
    sterbedatum datedesortie datededeces datederachat datederesiliation motifdesortie fechadebaja fechabaja fechadefallecimiento \
    fechadeanulacion motivodebaja datadecesso datadidecesso datauscita datadeobito datadecancelamento";
const STATUS_WORDS: &str = "status stat sts statut etat estado situacion stato situacao";
/// What stands beside such a word where the status is the contract's, and not a smoker's or a spouse's.
const CONTRACT_WORDS: &str = "policy pol contract cover record cd code desc description of de del della di du da la contrat police \
    poliza polizza apolice contrato contratto vertrag polis";
pub const YES: &str = "y yes true t 1 x j ja oui si";
pub const NO: &str = "n no false f 0 nein non";
const CURRENCY: &str =
    "currency currencycode ccy curr wahrung waehrung devise moneda valuta 幣別 币种";

/// The rows that the user's codes have marked as ended.
pub struct Endings<'a>(Option<Codes<'a, Status>>);

impl Endings<'_> {
    #[inline]
    pub fn has_ended(&self, row: Row) -> bool {
        self.0
            .as_ref()
            .is_some_and(|codes| codes.at(row) == Some(Status::Ended))
    }
}

/// `column` is the one headed as a status, if there is one. Ended contracts are refused until an option leaves them out.
pub fn endings<'a>(
    table: &mut Table<'a>,
    column: Option<usize>,
    notes: &mut Notes,
) -> Checked<Endings<'a>> {
    let unread: Vec<usize> = (0..table.width)
        .filter(|column| !table.is_used(*column))
        .collect();
    warn_of_currencies(table, &unread, notes);
    let options = table.source.options;
    // With any of these, the user has said which rows count.
    let is_settled = column.is_some()
        || options.default_of("status").is_some()
        || options.columns.contains_key("status");
    if !is_settled {
        unread
            .iter()
            .try_for_each(|column| check_unread(table, *column))?;
    }
    let Some(column) = column else {
        return match options.default_of("status").map(status) {
            Some(None | Some(Status::Ended)) => Err(table.source.fault(
                None,
                "with no column of statuses, the option default.status must be in_force",
            )),
            _ => Ok(Endings(None)),
        };
    };
    let is_filtered = (table.source.reading().columns.get(column))
        .is_some_and(|found| found.role.as_deref() == Some("where"));
    let texts = distinct(table.rows(), column).unwrap_or_default();
    if is_filtered {
        warn_of_filtered(table, column, notes);
    } else if texts.iter().any(|(text, _)| is_open(table, text)) {
        check_statuses(table, column, &texts, notes)?;
    }
    let meaning = |text: &str| status(options.meaning_of("status", text).unwrap_or(text));
    if let Some((text, _)) = texts
        .iter()
        .find(|(text, _)| meaning(text) == Some(Status::PaidUp))
    {
        notes.warnings.add(
            "paid_up_policies",
            format!(
                "Some policies are {}, but a status changes no field: they pay the premium and have the benefit that their rows state.",
                quoted(text)
            ),
        );
    }
    if is_filtered || (texts.len() == 1 && !options.codes.contains_key("status")) {
        return Ok(Endings(None));
    }
    // By now, each word for an ending is one that an option has coded.
    let codes = table.codes("status", Some(column), ALLOWED, status)?;
    let ended = table
        .rows()
        .filter(|row| codes.at(*row) == Some(Status::Ended))
        .count();
    if ended == table.rows().count() {
        return Err(table.header_fault("every row has a status that the options call ended"));
    }
    if ended > 0 {
        notes.guess(format!(
            "{ended} rows of {} were left out as ended.",
            table.source.name
        ));
    }
    Ok(Endings((ended > 0).then_some(codes)))
}

/// Whether neither its word nor an option says that a contract of this status is in force, or to leave it out.
fn is_open(table: &Table, text: &str) -> bool {
    table.source.options.meaning_of("status", text).is_none()
        && !is_missing(text)
        && matches!(status(text), None | Some(Status::Ended))
}

/// Each text with its first row, or `None` if there are too many.
fn distinct<'a>(
    rows: impl Iterator<Item = Row<'a>>,
    column: usize,
) -> Option<Vec<(&'a str, Row<'a>)>> {
    let mut texts: Vec<(&str, Row)> = Vec::new();
    for row in rows {
        let text = row.text(column);
        if !texts.iter().any(|(known, _)| *known == text) {
            if texts.len() == MOST_STATUSES {
                return None;
            }
            texts.push((text, row));
        }
    }
    Some(texts)
}

fn check_statuses(
    table: &Table,
    column: usize,
    texts: &[(&str, Row)],
    notes: &mut Notes,
) -> Checked<()> {
    if let [(only, _)] = texts
        && status(only).is_none()
    {
        notes.warnings.add(
            "status_unknown",
            format!(
                "Every row has the status {}, which was taken to mean in force.",
                quoted(only)
            ),
        );
        return Ok(());
    }
    Err(status_refusal(table, column, texts, ""))
}

/// `first` is an option to give before the codes.
fn status_refusal(table: &Table, column: usize, texts: &[(&str, Row)], first: &str) -> Faults {
    let (open, others): (Vec<_>, Vec<_>) = texts.iter().partition(|(text, _)| is_open(table, text));
    let header = table.name(column);
    let codes: Vec<String> = (open.iter())
        .map(|(text, _)| match status(text) {
            Some(_) => format!("code.status.{text}=ended"),
            None => format!("code.status.{text}=in_force or ended"),
        })
        .collect();
    let is_plain = open.iter().all(|(text, _)| status(text).is_some());
    // A filter keeps one value, so it is the whole answer only where one status is in force.
    let advice = match &others[..] {
        [(kept, _)] if is_plain => format!("Keep those with the option where.{header}={kept}"),
        _ => format!(
            "Say which to leave out with the options {first}{}; where.{header} would keep one status alone",
            codes.join(", ")
        ),
    };
    let listed: Vec<String> = open.iter().map(|(text, _)| quoted(text)).collect();
    table.source.fault(
        open.first().map(|(_, row)| row.line),
        format!(
            "the column {} has {}, but only contracts in force are valued. {advice}",
            quoted(&header),
            listed.join(", ")
        ),
    )
}

/// A status under another header, a flag, or the date of an ending.
fn check_unread(table: &Table, column: usize) -> Checked<()> {
    let (name, header) = (table.name(column), compact(&table.label(column)));
    let refusal = |row: Row, kept: &str| {
        Err(table.fault(
            row,
            format!(
                "{} under {} says that the contract has ended, but only those in force are valued. Keep those with the \
                 option where.{name}={kept}; or, if all are in force, state default.status=in_force",
                quoted(row.text(column)),
                quoted(&name)
            ),
        ))
    };
    if matches_any(&header, ENDED_DATES) {
        // A date on every row is the day on which cover is due to end.
        let blank = table
            .rows()
            .map(|row| row.text(column))
            .find(|text| is_missing(text));
        return match (
            table.rows().find(|row| !is_missing(row.text(column))),
            blank,
        ) {
            (Some(row), Some(blank)) => refusal(row, blank),
            _ => Ok(()),
        };
    }
    let parts = words(&table.label(column));
    if parts.iter().any(|word| matches_any(word, STATUS_WORDS))
        && parts
            .iter()
            .all(|word| matches_any(word, STATUS_WORDS) || matches_any(word, CONTRACT_WORDS))
        && let Some(texts) = distinct(table.rows(), column)
        && texts.len() > 1
        && texts.iter().any(|(text, _)| is_open(table, text))
    {
        return Err(status_refusal(
            table,
            column,
            &texts,
            &format!("column.status={name}, "),
        ));
    }
    // An extract has dozens of other columns, so only one whose first rows could be statuses is read to its end.
    let is_flagged = matches_any(&header, LIVE_FLAGS) || matches_any(&header, ENDED_FLAGS);
    let may_tell = distinct(table.rows().take(FIRST_ROWS), column).is_some_and(|texts| {
        is_flagged
            || texts.iter().any(|(text, _)| status(text).is_some())
            || texts.iter().all(|(text, _)| is_missing(text))
    });
    let Some(texts) = may_tell.then(|| distinct(table.rows(), column)).flatten() else {
        return Ok(());
    };
    let among = |words: &str| {
        texts
            .iter()
            .find(|(text, _)| matches_any(&compact(text), words))
    };
    let is_flag = |text: &str| {
        is_missing(text)
            || [YES, NO]
                .iter()
                .any(|words| matches_any(&compact(text), words))
    };
    if texts.iter().all(|(text, _)| is_flag(text)) {
        let (ended, live) = match () {
            _ if matches_any(&header, LIVE_FLAGS) => (among(NO), among(YES)),
            _ if matches_any(&header, ENDED_FLAGS) => (among(YES), among(NO)),
            _ => return Ok(()),
        };
        return ended.map_or(Ok(()), |(_, row)| {
            refusal(*row, live.map_or("", |found| found.0))
        });
    }
    // `Death` alone may be a kind of cover, so it takes a word for in force, or a plainer one, to make a status.
    let has = |wanted: Status| texts.iter().any(|(text, _)| status(text) == Some(wanted));
    let is_plain =
        among("lapsed surrendered deceased terminated cancelled canceled matured storniert gekundigt verstorben rachete resilie decede anulada fallecido riscattata").is_some();
    match has(Status::Ended) && (has(Status::InForce) || is_plain) {
        true => Err(status_refusal(
            table,
            column,
            &texts,
            &format!("column.status={name}, "),
        )),
        false => Ok(()),
    }
}

fn warn_of_filtered(table: &Table, column: usize, notes: &mut Notes) {
    let left_out = table.unfiltered_rows().skip(table.rows().count());
    let kept = table.rows().next().map(|row| compact(row.text(column)));
    let texts = distinct(left_out, column).unwrap_or_default();
    let is_live = |text: &str| matches!(status(text), Some(Status::InForce | Status::PaidUp));
    if let Some((text, _)) = texts
        .iter()
        .find(|(text, _)| is_live(text) && Some(compact(text)) != kept)
    {
        notes.warnings.add(
            "in_force_left_out",
            format!(
                "The option where leaves out the rows that are {}, which seem to be in force. To keep several statuses, \
                 mark the others with code.status.TEXT=ended.",
                quoted(text)
            ),
        );
    }
}

fn warn_of_currencies(table: &Table, unread: &[usize], notes: &mut Notes) {
    for &column in unread
        .iter()
        .filter(|column| matches_any(&compact(&table.label(**column)), CURRENCY))
    {
        let rows = table.rows().filter(|row| !is_missing(row.text(column)));
        if let Some([(one, _), (other, _), ..]) = distinct(rows, column).as_deref() {
            notes.warnings.add(
                "several_currencies",
                format!(
                    "The amounts are in {one} and in {other}, and will be added as they stand. Keep one currency with the option where.{}.",
                    table.name(column)
                ),
            );
        }
    }
}
