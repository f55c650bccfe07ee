//! Decides which views take a password.

use std::collections::{BTreeMap, BTreeSet};

use super::mentions::{Mentions, View};
use super::resolve::{Located, Outcomes, Resolved, Resolver, anywhere};
use super::value::{ResourceId, Value};
use crate::error::Result;

#[derive(Default)]
pub(super) struct PasswordFields {
    pub ids: BTreeSet<u32>,
    pub has_unnamed: bool,
}

/// Which of the two password markers a style sets.
#[derive(Clone, Copy)]
struct Markers {
    input_type: bool,
    flag: bool,
}

pub(super) fn find(mentions: &Mentions, resolver: &Resolver) -> Result<PasswordFields> {
    let mut fields = PasswordFields::default();
    let (mut roots, mut by_styles) = (BTreeSet::new(), BTreeMap::new());
    for view in &mentions.views {
        let styled = match by_styles.get(&view.styles) {
            Some(&known) => known,
            None => markers(anywhere(&view.styles).collect(), resolver)?,
        };
        by_styles.insert(&view.styles, styled);
        if takes_password(view, styled, resolver)? {
            let ids = resolver.resolve(anywhere(&view.ids))?.ids;
            fields.has_unnamed |= ids.is_empty();
            fields.ids.extend(ids.iter().map(|id| id.0));
            roots.extend(view.root_of.as_deref());
        }
    }
    for inclusion in mentions.inclusions.iter().filter(|_| !roots.is_empty()) {
        let layouts = resolver.resolve(anywhere(&inclusion.layouts))?;
        if inclusion.layouts.is_empty() || layouts.texts().any(|path| roots.contains(path)) {
            fields.ids.extend(resolver.resolve(anywhere(&inclusion.ids))?.ids.iter().map(|id| id.0));
        }
    }
    fields.has_unnamed |= theme_marks_passwords(mentions, resolver)?;
    Ok(fields)
}

fn takes_password(view: &View, styled: Markers, resolver: &Resolver) -> Result<bool> {
    Ok(styled.flag
        || (styled.input_type && !view.overrides_input_type)
        || resolver.resolve(anywhere(&view.password_flags))?.may_be_true()
        || may_be_password_type(&resolver.resolve(anywhere(&view.input_types))?))
}

/// A theme reaches views that never name it: by its own items, and by default styles such as `editTextStyle`.
fn theme_marks_passwords(mentions: &Mentions, resolver: &Resolver) -> Result<bool> {
    let named: BTreeSet<_> = mentions.views.iter().flat_map(|view| &view.styles).collect();
    let may_be_default = |id: ResourceId| id.is_platform() || !named.contains(&Value::ThemeAttribute(id));
    let defaults =
        resolver.settings().iter().filter(|setting| may_be_default(*setting.0)).flat_map(|setting| setting.1);
    let references = defaults.copied().filter(|(value, _)| !matches!(value, Value::Text(_)));
    let found = markers(anywhere(&mentions.themes).chain(references).collect(), resolver)?;
    Ok(found.input_type || found.flag)
}

fn markers<'a>(styles: Vec<Located<'a>>, resolver: &Resolver<'a>) -> Result<Markers> {
    let styles = resolver.resolve(styles)?.ids;
    Ok(Markers {
        input_type: may_be_password_type(&resolver.in_styles(&styles, ResourceId::INPUT_TYPE)?),
        flag: resolver.in_styles(&styles, ResourceId::PASSWORD)?.may_be_true(),
    })
}

/// Tests the bits of `android.text.InputType`.
pub(crate) fn is_password_type(bits: u32) -> bool {
    const CLASS_NUMBER: u32 = 2;
    const NUMBER_PASSWORD: u32 = 0x10;
    const TEXT_PASSWORDS: [u32; 3] = [0x80, 0x90, 0xe0];
    let (class, variation) = (bits & 0xf, bits & 0xff0);
    TEXT_PASSWORDS.contains(&variation) || (class, variation) == (CLASS_NUMBER, NUMBER_PASSWORD)
}

fn may_be_password_type(types: &Outcomes) -> bool {
    types.values.iter().any(|value| match *value {
        Resolved::Number(bits) => is_password_type(bits),
        Resolved::Null => false,
        Resolved::Text(_) | Resolved::Unknown => true,
    })
}
