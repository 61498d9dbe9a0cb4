//! The Society of Actuaries' XTbML.

use quick_xml::events::{BytesStart, Event};

use super::Unreadable;
use super::published::{Part, Publication, Value};

pub fn parse(text: &str) -> Result<Publication, Unreadable> {
    let mut reader = quick_xml::Reader::from_str(text);
    let mut publication = Publication::default();
    // The open elements, each with its `t` attribute.
    let mut open: Vec<(String, Option<String>)> = Vec::new();
    let (mut content, mut line, mut counted) = (String::new(), 1, 0);
    loop {
        let event = reader.read_event();
        let place = (reader.buffer_position() as usize).clamp(counted, text.len());
        line += text.as_bytes()[counted..place]
            .iter()
            .filter(|byte| **byte == b'\n')
            .count() as u64;
        counted = place;
        match event {
            Ok(Event::Start(element)) if open.len() < 20 => {
                let name = element.local_name().into_inner().to_ascii_lowercase();
                match name.as_str() {
                    _ if open.is_empty() && name != "xtbml" => return Err(not_xtbml(text)),
                    "table" => publication.parts.push(Part::default()),
                    _ => {}
                }
                open.push((name, position(&element)));
                content.clear();
            }
            Ok(Event::Text(words)) => content.push_str(&words),
            Ok(Event::CData(words)) => content.push_str(&words),
            Ok(Event::GeneralRef(name)) => content.push(match &*name {
                "amp" => '&',
                _ => name
                    .resolve_char_ref()
                    .ok()
                    .flatten()
                    .filter(|c| *c != '\0')
                    .unwrap_or(' '),
            }),
            Ok(Event::End(_)) => {
                close(&open, content.trim(), line, &mut publication);
                open.pop();
                content.clear();
            }
            Ok(Event::Eof) if open.is_empty() && !publication.parts.is_empty() => {
                return Ok(publication);
            }
            Ok(Event::Eof) | Err(_) if open.is_empty() && publication.parts.is_empty() => {
                return Err(not_xtbml(text));
            }
            Ok(Event::Eof | Event::Start(_)) => {
                return Err(Unreadable::at(
                    line,
                    "the XML breaks off, or nests too deeply",
                ));
            }
            Err(error) => {
                return Err(Unreadable::at(
                    line,
                    format!("the XML is malformed: {error}"),
                ));
            }
            Ok(_) => {}
        }
    }
}

fn position(element: &BytesStart) -> Option<String> {
    element
        .try_get_attribute("t")
        .ok()
        .flatten()
        .map(|attribute| attribute.value.trim().to_owned())
}

fn close(
    open: &[(String, Option<String>)],
    content: &str,
    line: u64,
    publication: &mut Publication,
) {
    let text = content.to_owned();
    match (
        open.last().map_or("", |(name, _)| name),
        publication.parts.last_mut(),
    ) {
        ("contenttype", _) => publication.content = text,
        ("tablename", _) => publication.name = text,
        ("tabledescription", Some(part)) => part.description = text,
        ("scalingfactor", Some(part)) => part.scaling = text,
        ("minscalevalue", Some(part)) => part.starts.push(text),
        ("axisname", Some(part)) => part.axes.push(text),
        ("y", Some(part)) => {
            let place = open
                .iter()
                .filter_map(|(_, position)| position.clone())
                .collect();
            part.values.push(Value {
                place,
                text,
                typed: false,
                line,
            });
        }
        _ => {}
    }
}

fn not_xtbml(text: &str) -> Unreadable {
    let head = text[..text.floor_char_boundary(2000)].to_ascii_lowercase();
    match ["<html", "<!doctype html", "<head", "<body", "<table", "<div"].iter().any(|tag| head.contains(tag)) {
        true => "this is a web page (HTML), not a data file: the download may have needed a login. Download it again".into(),
        false => "this is XML, but not an XTbML table. Save it as CSV or xlsx".into(),
    }
}
