//! Warnings about the parts of a document that its C++ reader passes over in silence.

use std::collections::HashMap;
use std::ptr;

use super::Element;
use crate::formats::Warning;
use crate::formats::spelling::did_you_mean;

/// The elements that a format has, each with its attributes.
pub(super) type Vocabulary = &'static [(&'static str, &'static [&'static str])];

pub(super) struct Leftovers {
    reader: &'static str,
    vocabulary: Vocabulary,
    /// With the attributes that each may have.
    read: HashMap<*const Element, &'static [&'static str]>,
    warnings: Vec<Warning>,
}

impl Leftovers {
    pub(super) fn new(reader: &'static str, vocabulary: Vocabulary) -> Self {
        Self { reader, vocabulary, read: HashMap::new(), warnings: Vec::new() }
    }

    pub(super) fn mark_read(&mut self, element: &Element) {
        let entry = self.vocabulary.iter().find(|entry| element.is(entry.0));
        self.read.insert(element, entry.map_or(&[], |entry| entry.1));
    }

    pub(super) fn warn(&mut self, element: &Element, message: String) {
        self.warnings.push(element.location.warning(message));
    }

    /// All warnings, in the order of the file.
    pub(super) fn finish(mut self, root: &Element) -> Vec<Warning> {
        self.visit(root);
        self.warnings.sort_by_key(|warning| warning.location.line);
        self.warnings
    }

    /// Whether anything in `element` was read. Of a part that was not, only the top is named.
    fn visit(&mut self, element: &Element) -> bool {
        let earlier = self.warnings.len();
        let read_children = element.children.iter().filter(|child| self.visit(child)).count();
        let (reader, name) = (self.reader, &element.name);
        if let Some(&known) = self.read.get(&ptr::from_ref(element)) {
            for key in element.other_attributes(known) {
                let hint = did_you_mean(key, known.iter().copied());
                let message = format!("{reader} ignores the attribute `{key}` of <{name}>{hint}");
                self.warn(element, message);
            }
        } else if read_children == 0 {
            self.warnings.truncate(earlier);
            let names = self.vocabulary.iter().map(|entry| entry.0);
            let hint = match names.clone().any(|known| element.is(known)) {
                true => ", which is repeated or out of place".into(),
                false => did_you_mean(name, names),
            };
            self.warn(element, format!("{reader} ignores <{name}>{hint}"));
            return false;
        }
        true
    }
}
