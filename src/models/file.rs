//! The TOML form of a model file.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;

use serde::Deserialize;
use toml::Spanned;

use super::effect::{Direction, Effect, Operand};
use super::{Model, Role, Trait};
use crate::error::{Error, Result};
use crate::policy::pattern::{ClassPattern, Glob, MemberPattern};
use crate::text::{line_at, printable};

const VERSION: u32 = 1;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Document {
    version: Spanned<u32>,
    #[serde(default)]
    model: Vec<Entry>,
    #[serde(default)]
    callback: Vec<Entry>,
    #[serde(default)]
    types: BTreeMap<Trait, Vec<Spanned<String>>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    methods: Spanned<Vec<Spanned<String>>>,
    effects: Option<Vec<Spanned<String>>>,
    role: Option<Role>,
}

/// What one file declares, in its order.
#[derive(Default)]
pub(super) struct ModelFile {
    pub calls: Vec<(MemberPattern, Model)>,
    pub callbacks: Vec<(MemberPattern, Model)>,
    pub types: Vec<(Trait, ClassPattern)>,
}

/// A file being read, which errors point into.
pub(super) struct Source<'a> {
    pub name: &'a str,
    pub text: &'a str,
}

impl Source<'_> {
    pub fn parse(&self) -> Result<ModelFile> {
        let document: Document = toml::from_str(self.text)
            .map_err(|error| self.error(error.span().unwrap_or_default(), printable(error.message())))?;
        if *document.version.get_ref() != VERSION {
            return Err(self.error(document.version.span(), format_args!("only version {VERSION} is known")));
        }
        let mut file = ModelFile::default();
        for entry in &document.model {
            self.add_entry(entry, Direction::Method, &mut file.calls)?;
        }
        for entry in &document.callback {
            self.add_entry(entry, Direction::Callback, &mut file.callbacks)?;
        }
        for (&property, classes) in &document.types {
            for class in classes {
                let pattern = ClassPattern::parse(class.get_ref());
                file.types.push((property, pattern.map_err(|cause| self.error(class.span(), cause))?));
            }
        }
        Ok(file)
    }

    fn add_entry(
        &self,
        entry: &Entry,
        direction: Direction,
        out: &mut Vec<(MemberPattern, Model)>,
    ) -> Result<()> {
        if entry.methods.get_ref().is_empty() {
            return Err(self.error(entry.methods.span(), "`methods` is empty"));
        }
        if entry.effects.is_none() && entry.role.is_none() {
            return Err(
                self.error(entry.methods.span(), "give `effects` or `role`; `effects = []` means no flow")
            );
        }
        let patterns: Vec<_> =
            entry.methods.get_ref().iter().map(|text| self.method(text)).collect::<Result<_>>()?;
        let is_constructor = |name: &Glob| name.literal() == Some("<init>");
        let direction = match direction {
            Direction::Method if patterns.iter().flat_map(MemberPattern::names).all(is_constructor) => {
                Direction::Constructor
            }
            other => other,
        };
        let effects = entry.effects.as_ref().map(|texts| self.effects(texts, direction)).transpose()?;
        let model = Model { effects, role: entry.role };
        out.extend(patterns.into_iter().map(|pattern| (pattern, model.clone())));
        Ok(())
    }

    fn method(&self, text: &Spanned<String>) -> Result<MemberPattern> {
        match MemberPattern::parse(text.get_ref()) {
            Ok(pattern) if pattern.is_field() => {
                Err(self.error(text.span(), "expected a method, found a field"))
            }
            parsed => parsed.map_err(|cause| self.error(text.span(), cause)),
        }
    }

    fn effects(&self, texts: &[Spanned<String>], direction: Direction) -> Result<Vec<Effect>> {
        let fault = |text: &Spanned<String>, cause: &dyn fmt::Display| {
            self.error(text.span(), format_args!("effect `{}`: {cause}", printable(text.get_ref())))
        };
        let effects: Vec<_> = (texts.iter())
            .map(|text| Effect::parse(text.get_ref(), direction).map_err(|cause| fault(text, &cause)))
            .collect::<Result<_>>()?;
        let mut is_written = [false; 1 << u8::BITS];
        for effect in &effects {
            if let Operand::Temporary(index) = effect.to.operand {
                is_written[usize::from(index)] = true;
            }
        }
        for (effect, text) in effects.iter().zip(texts) {
            if let Operand::Temporary(index) = effect.from.operand
                && !is_written[usize::from(index)]
            {
                return Err(fault(text, &format_args!("no effect writes `t{index}`")));
            }
        }
        Ok(effects)
    }

    fn error(&self, span: Range<usize>, cause: impl fmt::Display) -> Error {
        Error::new(format_args!("{}: line {}: {cause}", self.name, line_at(self.text, span.start)))
    }
}
