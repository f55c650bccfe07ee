//! Reads flowcert's own policy format.

use serde::Deserialize;
use toml::Spanned;

use super::draft::{Draft, is_label_character};
use super::{Arguments, ClassPattern, Condition, Glob, MemberPattern, SourceAt};
use crate::error::{Result, Within, fail};
use crate::ir::java_type;
use crate::platform::PlatformClass;
use crate::text::LineIndex;

const VERSION: i64 = 1;

#[derive(Deserialize)]
struct Header {
    version: Option<i64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    version: Option<i64>,
    #[serde(default)]
    source: Vec<SourceGroup>,
    #[serde(default)]
    sink: Vec<SinkGroup>,
    #[serde(default)]
    sanitizer: Vec<SanitizerGroup>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SourceGroup {
    label: Spanned<String>,
    members: Members,
    except: Option<Spanned<Vec<String>>>,
    parameter: Option<u8>,
    argument: Option<u8>,
    when: Option<Spanned<When>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SinkGroup {
    label: Spanned<String>,
    members: Members,
    except: Option<Spanned<Vec<String>>>,
    arguments: Option<Vec<u8>>,
    #[serde(default)]
    receiver: bool,
    #[serde(default)]
    result: bool,
    when: Option<Spanned<When>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SanitizerGroup {
    members: Members,
    except: Option<Spanned<Vec<String>>>,
}

type Members = Spanned<Vec<Spanned<String>>>;

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
enum When {
    PasswordField,
    LeavesApp,
    Exported,
    UnknownOrigin,
    Mentions(Vec<String>),
    From(Vec<String>),
}

/// With `checks_names`, warns about platform classes and members that do not exist.
pub(super) fn read(text: &str, checks_names: bool, draft: &mut Draft) -> Result<()> {
    let mut reader = Reader { lines: LineIndex::new(text), checks_names, draft };
    let file: File = toml::from_str(text).or_else(|error| {
        // Keys from a later version are not typing mistakes.
        if let Ok(Header { version: version @ Some(_) }) = toml::from_str(text) {
            check_version(version)?;
        }
        let line = reader.lines.line(error.span().map_or(0, |span| span.start));
        fail!("line {line}: {}", explain(error.message()))
    })?;
    check_version(file.version)?;
    file.source.iter().try_for_each(|group| reader.sources(group))?;
    file.sink.iter().try_for_each(|group| reader.sinks(group))?;
    file.sanitizer.iter().try_for_each(|group| reader.sanitizers(group))
}

fn check_version(version: Option<i64>) -> Result<()> {
    match version {
        Some(VERSION) => Ok(()),
        Some(other) => fail!("this is a version {other} policy, and this flowcert reads version {VERSION}"),
        None => fail!("line 1: a policy starts with `version = {VERSION}`"),
    }
}

/// Rewords serde's "unknown field `x`, expected one of `y`, `z`", and adds the nearest choice.
fn explain(message: &str) -> String {
    let message =
        message.replacen(" field `", " key `", 1).replacen("unknown variant", "unknown condition", 1);
    let mut quoted = message.split('`').skip(1).step_by(2);
    let Some(typed) = quoted.next().filter(|_| message.starts_with("unknown ")) else { return message };
    let scored = quoted.map(|choice| (strsim::jaro(&typed.to_lowercase(), choice), choice));
    match scored.filter(|(score, _)| *score > 0.75).max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((_, nearest)) => format!("{message}; did you mean `{nearest}`?"),
        None => message,
    }
}

struct Reader<'a> {
    lines: LineIndex,
    checks_names: bool,
    draft: &'a mut Draft,
}

impl Reader<'_> {
    fn sources(&mut self, group: &SourceGroup) -> Result<()> {
        let (label, when) = (self.label(&group.label)?, self.condition(group.when.as_ref())?);
        self.each_pattern(&group.members, group.except.as_ref(), |draft, pattern| {
            check_positions(&pattern, group.parameter.into_iter().chain(group.argument))?;
            let at = match (group.parameter, group.argument) {
                (Some(_), Some(_)) => fail!("a group takes `parameter` or `argument`, not both"),
                (Some(position), None) => SourceAt::Parameter(position.into()),
                (None, Some(position)) => SourceAt::Argument(position.into()),
                (None, None) if pattern.is_field() => SourceAt::Field,
                (None, None) if pattern.returns_nothing() && !pattern.is_constructor() => {
                    fail!("this source returns nothing; give its group a `parameter` or an `argument`")
                }
                (None, None) => SourceAt::Result,
            };
            draft.add_source(pattern, label, at, when.clone())
        })
    }

    fn sinks(&mut self, group: &SinkGroup) -> Result<()> {
        let (label, when) = (self.label(&group.label)?, self.condition(group.when.as_ref())?);
        self.each_pattern(&group.members, group.except.as_ref(), |draft, pattern| {
            check_positions(&pattern, group.arguments.iter().flatten().copied())?;
            let listed = group.arguments.as_ref().map(|listed| listed.iter().map(|&at| at.into()).collect());
            let arguments = Arguments { receiver: group.receiver, result: group.result, listed };
            if group.result
                && (group.receiver
                    || group.arguments.is_some()
                    || pattern.is_field()
                    || pattern.returns_nothing())
            {
                fail!("`result` is for a method that returns something, with no `arguments` or `receiver`");
            }
            if pattern.is_field() && arguments != Arguments::default() {
                fail!("a field leaks what is stored in it, so it takes no `arguments` or `receiver`");
            }
            if !group.receiver
                && !group.result
                && (pattern.arity() == Some(0) || group.arguments.as_ref().is_some_and(Vec::is_empty))
            {
                fail!("this sink has no argument to leak; give its group `receiver = true`");
            }
            draft.add_sink(pattern, label, arguments, when.clone())
        })
    }

    fn sanitizers(&mut self, group: &SanitizerGroup) -> Result<()> {
        self.each_pattern(&group.members, group.except.as_ref(), |draft, pattern| {
            if pattern.is_field() || pattern.returns_nothing() {
                fail!("a sanitizer is a method with a result");
            }
            draft.add_sanitizer(pattern)
        })
    }

    fn each_pattern(
        &mut self,
        members: &Members,
        except: Option<&Spanned<Vec<String>>>,
        add: impl Fn(&mut Draft, MemberPattern) -> Result<()>,
    ) -> Result<()> {
        if members.get_ref().is_empty() {
            self.draft.warn(self.line(members), "this group has no members");
        }
        let except = match except {
            Some(classes) => self.at(classes, ClassPattern::parse_any(classes.get_ref()))?,
            None => ClassPattern::default(),
        };
        for member in members.get_ref() {
            let pattern = self.at(member, MemberPattern::parse(member.get_ref()))?.except(except.clone());
            let added = add(self.draft, pattern.clone());
            self.at(member, added)?;
            if self.checks_names
                && let Some(doubt) = unknown_to_platform(&pattern)
            {
                self.draft.warn(self.line(member), doubt);
            }
        }
        Ok(())
    }

    fn label<'g>(&self, label: &'g Spanned<String>) -> Result<&'g str> {
        let name = label.get_ref().trim();
        if name.is_empty() || !name.chars().all(is_label_character) {
            fail!(
                "line {}: `{name}` is not a label; use letters, digits, `-`, `_` and `.`",
                self.line(label)
            );
        }
        Ok(name)
    }

    fn condition(&self, when: Option<&Spanned<When>>) -> Result<Option<Condition>> {
        let Some(when) = when else { return Ok(None) };
        Ok(Some(match when.get_ref() {
            When::PasswordField => Condition::PasswordField,
            When::LeavesApp => Condition::LeavesApp,
            When::Exported => Condition::Exported,
            When::UnknownOrigin => Condition::UnknownOrigin,
            When::Mentions(list) | When::From(list) if list.is_empty() => {
                fail!("line {}: a condition with an empty list never holds", self.line(when))
            }
            When::Mentions(texts) => {
                let mut globs: Vec<_> = texts.iter().map(|text| Glob::new(text.trim())).collect();
                globs.sort_unstable();
                globs.dedup();
                Condition::Mentions(globs)
            }
            When::From(classes) => Condition::From(vec![self.at(when, ClassPattern::parse_any(classes))?]),
        }))
    }

    fn line<T>(&self, place: &Spanned<T>) -> usize {
        self.lines.line(place.span().start)
    }

    fn at<T, U>(&self, place: &Spanned<T>, result: Result<U>) -> Result<U> {
        result.within(|| format!("line {}", self.line(place)))
    }
}

fn check_positions(pattern: &MemberPattern, positions: impl Iterator<Item = u8>) -> Result<()> {
    match (positions.max(), pattern.arity()) {
        (Some(_), _) if pattern.is_field() => fail!("a field has no parameters or arguments"),
        (Some(last), Some(arity)) if usize::from(last) >= arity => {
            fail!("this method has no position {last}; positions count from 0 and leave out the receiver")
        }
        _ => Ok(()),
    }
}

/// A misspelt name would match nothing and hide flows, so names in the platform's packages are looked up.
/// Each class must have one of the names, and each name must be in one of the classes.
fn unknown_to_platform(pattern: &MemberPattern) -> Option<String> {
    let mut classes = Vec::new();
    for descriptor in pattern.class().alternatives().iter().filter_map(Glob::literal) {
        match PlatformClass::find(descriptor) {
            Some(class) => classes.push(class.ancestry()),
            None if PlatformClass::shares_package(descriptor) => {
                return Some(format!("the public platform has no class `{}`", java_type(descriptor)));
            }
            None => {}
        }
    }
    let has = |ancestry: &[PlatformClass], name: &str| {
        let owners = if name == "<init>" { &ancestry[..1] } else { ancestry };
        owners.iter().any(|owner| match pattern.arity() {
            _ if pattern.is_field() => owner.declares_field(name),
            Some(arity) => owner.declares_method(name, arity).is_some(),
            None => owner.declares_method_named(name),
        })
    };
    let names: Vec<_> = pattern.names().iter().filter_map(Glob::literal).collect();
    let (knows_all_classes, knows_all_names) =
        (classes.len() == pattern.class().alternatives().len(), names.len() == pattern.names().len());
    let stray_name =
        names.iter().find(|name| knows_all_classes && !classes.iter().any(|class| has(class, name)));
    let stray_class =
        classes.iter().find(|class| knows_all_names && !names.iter().any(|name| has(class, name)));
    let (class, name) = match (stray_name, stray_class) {
        (Some(name), _) => (classes.first()?, name),
        (None, class) => (class?, names.first()?),
    };
    let arity = pattern.arity().map_or(String::new(), |arity| format!(" of arity {arity}"));
    Some(format!("the public platform has no `{name}`{arity} in `{}`", java_type(class[0].descriptor())))
}
