//! Finds what a class, a member or a line of the app was in the source.

use std::ops::RangeInclusive;

use super::{Class, Entry, Mapping, Origin, Types};
use crate::report::signature::{Signature, replace_signatures};

/// A place in the source.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Frame {
    pub(super) method: String,
    pub(super) file: Option<String>,
    pub(super) line: Option<u32>,
}

/// A place in the source, and the calls by which it was inlined, outermost first.
pub(super) struct Place {
    pub(super) callers: Vec<Frame>,
    pub(super) frame: Frame,
}

impl Mapping {
    /// The text with original names in each signature. It may also be the name of a class.
    pub(super) fn text(&self, text: &str) -> String {
        match self.classes.get(text) {
            Some(class) => class.original.clone(),
            None => replace_signatures(text, |signature| self.signature(signature)),
        }
    }

    pub(super) fn place(
        &self,
        method: &str,
        file: Option<&str>,
        line: Option<u32>,
        address: Option<u32>,
    ) -> Place {
        let alone = |method, file, line| Place { callers: Vec::new(), frame: Frame { method, file, line } };
        let found =
            Signature::parse(method).and_then(|method| Some((method, self.classes.get(method.class)?)));
        let Some((signature, class)) = found else {
            return alone(self.text(method), file.map(str::to_owned), line);
        };
        let frame = |origin: &Origin, line| Frame {
            method: spell(class, origin),
            file: Some(self.file(origin.class.as_ref().unwrap_or(&class.original), class, file)),
            line,
        };
        let entries = self.entries(class, signature);
        // From API 26 on, R8 drops line tables and maps addresses, which a stack trace shows in their place.
        let holding = |line| class.members.get(signature.name)?.iter().find(|entry| entry.holds(line));
        let line = line.or(address.filter(|&address| holding(address).is_some()));
        let entry = match (line, entries.as_slice()) {
            // R8 drops the line table of a method that has only one position.
            (None, [only]) => Some(*only),
            (None, _) => None,
            // When R8 merges classes, one method holds the code of several, and only the line tells which.
            (Some(line), _) => {
                let own = entries.iter().find(|entry| entry.lines.is_none() || entry.holds(line));
                own.copied().or_else(|| holding(line))
            }
        };
        let Some(entry) = entry else {
            return match entries.first() {
                Some(entry) => Place { callers: Vec::new(), frame: frame(&entry.member, None) },
                None => alone(self.signature(signature), Some(self.file(&class.original, class, file)), line),
            };
        };
        let locate = |origin: &Origin| frame(origin, original_line(origin, entry.lines.as_ref(), line));
        let origins = entry.inlined.iter().chain([&entry.member]).rev();
        let mut callers: Vec<_> = origins.filter(|origin| !origin.synthesized).map(locate).collect();
        let frame = callers.pop().unwrap_or_else(|| locate(&entry.member));
        Place { callers, frame }
    }

    fn signature(&self, signature: Signature<'_>) -> String {
        if let Some(class) = self.classes.get(signature.class)
            && let Some(entry) = self.entries(class, signature).first()
        {
            return spell(class, &entry.member);
        }
        let Types { value, parameters } = &self.original_types(signature);
        let class = &self.type_name(signature.class);
        Signature { class, value_type: value, name: signature.name, parameters: parameters.as_deref() }
            .to_string()
    }

    /// The entries of one member, told from its overloads by its types. None if the mapping cannot tell.
    fn entries<'a>(&self, class: &'a Class, signature: Signature<'_>) -> Vec<&'a Entry> {
        let namesakes = class.members.get(signature.name).into_iter().flatten();
        let namesakes = namesakes
            .filter(|entry| entry.member.types.parameters.is_some() == signature.parameters.is_some());
        let in_app =
            Types { value: signature.value_type.into(), parameters: signature.parameters.map(Into::into) };
        let original = self.original_types(signature);
        let stated = || namesakes.clone().find(|entry| entry.stated_types.as_ref() == Some(&in_app));
        let unchanged = || {
            let alike = namesakes.clone().filter(|entry| entry.member.types == original);
            alike.min_by_key(|entry| entry.member.class.is_some())
        };
        // An older shrinker changes types in silence. A renamed member without namesakes is still certain.
        let only = || {
            namesakes.clone().next().filter(|first| {
                !self.states_types
                    && first.member.name != signature.name
                    && namesakes.clone().all(|entry| entry.member.is_same_member(&first.member))
            })
        };
        let Some(found) = stated().or_else(unchanged).or_else(only) else { return Vec::new() };
        namesakes.filter(|entry| entry.member.is_same_member(&found.member)).collect()
    }

    fn original_types(&self, signature: Signature<'_>) -> Types {
        let list =
            |types: &str| types.split(',').map(|name| self.type_name(name)).collect::<Vec<_>>().join(",");
        Types { value: self.type_name(signature.value_type), parameters: signature.parameters.map(list) }
    }

    fn type_name(&self, name: &str) -> String {
        let (element, dimensions) = name.split_at(name.find('[').unwrap_or(name.len()));
        self.classes.get(element).map_or(element, |class| &class.original).to_owned() + dimensions
    }

    /// The source file of an original class whose code is now in `holder`, which names `file_in_app`.
    fn file(&self, class: &str, holder: &Class, file_in_app: Option<&str>) -> String {
        let outer = class.split('$').next().unwrap_or(class);
        let stated = self.files.get(class).or_else(|| self.files.get(outer)).map(String::as_str);
        let kept = file_in_app.filter(|file| class == holder.original && file.contains('.'));
        match stated.or(kept) {
            Some(file) => file.to_owned(),
            None => format!("{}.java", outer.rsplit('.').next().unwrap_or(outer)),
        }
    }
}

fn spell(holder: &Class, origin: &Origin) -> String {
    let Types { value, parameters } = &origin.types;
    let class = origin.class.as_ref().unwrap_or(&holder.original);
    Signature { class, value_type: value, name: &origin.name, parameters: parameters.as_deref() }.to_string()
}

fn original_line(origin: &Origin, lines: Option<&RangeInclusive<u32>>, line: Option<u32>) -> Option<u32> {
    let Some(first) = origin.first_line else { return line };
    let original = match origin.last_line.filter(|&last| last > first) {
        Some(last) => first.saturating_add(line?.saturating_sub(*lines?.start())).min(last),
        None => first,
    };
    (original > 0).then_some(original)
}
