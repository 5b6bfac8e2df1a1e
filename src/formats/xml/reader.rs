//! XML text to a tree. It is as strict as OMNeT++'s parser, where quick-xml alone is not.

use std::collections::BTreeMap;

use quick_xml::XmlVersion;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use super::{Document, Element};
use crate::formats::{InputError, Location, Warning};

pub(super) const MAX_DEPTH: usize = 100;
pub(super) const MAX_ELEMENTS: usize = 100_000;

/// `locate` names the place of a line.
pub(super) fn read(text: &str, locate: &dyn Fn(u64) -> Location) -> Result<Document, InputError> {
    let mut reader = quick_xml::Reader::from_str(text);
    reader.config_mut().check_comments = true;
    reader.config_mut().trim_markup_names_in_closing_tags = false;
    let line_ends = Vec::from_iter(memchr::memchr_iter(b'\n', text.as_bytes()));
    let place = |offset| locate(line_ends.partition_point(|&end| (end as u64) < offset) as u64 + 1);
    let mut tree = Tree::default();
    let leading_blanks = text.len() - text.trim_ascii_start().len();
    loop {
        let start = reader.buffer_position();
        let event = match reader.read_event() {
            Ok(Event::Eof) => return tree.finish(&place(start)),
            Ok(event) => event,
            Err(error) => return Err(place(reader.error_position()).error(error)),
        };
        let blanks = match &event {
            Event::Text(text) => text.len() - text.trim_ascii_start().len(),
            _ => 0,
        };
        let location = place(start + blanks as u64);
        let is_first = start as usize == leading_blanks;
        tree.add(&event, is_first, &location).map_err(|cause| location.error(cause))?;
    }
}

#[derive(Default)]
struct Tree {
    open: Vec<Element>,
    root: Option<Element>,
    elements: usize,
    warnings: Vec<Warning>,
}

impl Tree {
    fn add(
        &mut self,
        event: &Event<'_>,
        is_first: bool,
        location: &Location,
    ) -> Result<(), String> {
        match event {
            Event::Start(tag) => self.open(tag, location)?,
            Event::Empty(tag) => self.open(tag, location).map(|()| self.close())?,
            Event::End(_) => self.close(),
            Event::Decl(declaration) if !is_first || declaration.version().is_err() => {
                return Err("`<?xml` must come first, and begin with a version".into());
            }
            Event::Text(text) if text.trim_ascii().is_empty() => {}
            Event::Text(_) | Event::CData(_) | Event::GeneralRef(_) if self.open.is_empty() => {
                return Err("there is text outside the outermost element".into());
            }
            Event::Text(_) | Event::CData(_) => {
                self.open.last_mut().map(|element| element.text_at.get_or_insert(location.clone()));
            }
            Event::GeneralRef(name) => {
                unescape(&format!("&{};", &**name)).map_err(|error| error.to_string())?;
            }
            Event::DocType(_) => {
                return Err("`<!DOCTYPE` is not supported, nor by OMNeT++ without LibXML".into());
            }
            _ => {}
        }
        Ok(())
    }

    fn open(&mut self, tag: &BytesStart<'_>, location: &Location) -> Result<(), String> {
        let name = checked_name(tag.name().0)?;
        self.elements += 1;
        if self.root.is_some() {
            return Err(format!(
                "<{name}> follows the outermost element, and there can be only one"
            ));
        } else if self.open.len() == MAX_DEPTH {
            return Err(format!("elements nest over {MAX_DEPTH} deep"));
        } else if self.elements > MAX_ELEMENTS {
            return Err(format!("there are over {MAX_ELEMENTS} elements"));
        }
        let attributes =
            self.attributes(tag, location).map_err(|cause| format!("in <{name}>, {cause}"))?;
        self.open.push(Element {
            text_at: None,
            name,
            attributes,
            children: Vec::new(),
            location: location.clone(),
        });
        Ok(())
    }

    fn attributes(
        &mut self,
        tag: &BytesStart<'_>,
        location: &Location,
    ) -> Result<BTreeMap<String, String>, String> {
        let mut attributes = BTreeMap::new();
        for attribute in tag.attributes().with_checks(false) {
            let attribute =
                attribute.map_err(|_| "an attribute is not of the form name=\"value\"")?;
            let name = checked_name(attribute.key.0)?;
            let offset = attribute.key.0.as_ptr().addr() - tag.as_ptr().addr();
            if !tag[..offset].ends_with(|last: char| last.is_ascii_whitespace()) {
                return Err(format!("a blank must come before `{name}`"));
            } else if attribute.value.contains('<') {
                return Err(format!("the `<` in `{name}` must be written `&lt;`"));
            }
            let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(|_| {
                format!("an `&` in `{name}` starts no predefined entity; write it `&amp;`")
            })?;
            if attributes.contains_key(&name) {
                self.warnings
                    .push(location.warning(format!("`{name}` is repeated; the first one counts")));
            }
            attributes.entry(name).or_insert_with(|| value.into_owned());
        }
        Ok(attributes)
    }

    fn close(&mut self) {
        let closed = self.open.pop();
        match self.open.last_mut() {
            Some(parent) => parent.children.extend(closed),
            None => self.root = closed,
        }
    }

    fn finish(self, end: &Location) -> Result<Document, InputError> {
        if let Some(unclosed) = self.open.last() {
            return Err(unclosed.error(format!("<{}> is never closed", unclosed.name)));
        }
        let root = self.root.ok_or_else(|| end.error("the XML has no element"))?;
        Ok(Document { root, warnings: self.warnings, digest: Default::default() })
    }
}

fn checked_name(name: &str) -> Result<String, String> {
    let can_start =
        |byte: &u8| byte.is_ascii_alphabetic() || b":_".contains(byte) || !byte.is_ascii();
    let can_follow = |byte: &u8| can_start(byte) || byte.is_ascii_digit() || b"-.".contains(byte);
    match name.as_bytes() {
        [first, rest @ ..] if can_start(first) && rest.iter().all(can_follow) => {
            Ok(name.to_owned())
        }
        _ => Err(format!("`{name}` is no XML name")),
    }
}
