//! Reads FlowDroid's lists of sources and sinks. As in FlowDroid, a bad entry costs only itself.

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::draft::{Draft, is_label_character};
use super::{Arguments, MemberPattern, SourceAt};
use crate::error::{Error, Result, Within, fail};
use crate::ir::java_type;
use crate::text::LineIndex;

pub(super) fn is_xml(text: &str) -> bool {
    ["<?", "<!", "<sinkSources"].iter().any(|start| text.trim_start().starts_with(start))
}

/// No line of TOML starts like a signature or a `%` comment.
pub(super) fn is_list(text: &str) -> bool {
    text.lines().any(|line| line.trim_start().starts_with(['<', '%']))
}

/// A method or field, and the label that its roles go under.
struct Entry {
    pattern: MemberPattern,
    label: String,
}

impl Entry {
    fn parse(signature: &str, category: &str) -> Result<Self> {
        let signature = signature.trim();
        // The XML format often leaves out the angle brackets, and either format may leave out the result.
        let bare =
            signature.strip_prefix('<').map_or(signature, |rest| rest.strip_suffix('>').unwrap_or(rest));
        let pattern = match bare.split_once(':') {
            Some((class, member))
                if member.split_once('(').is_some_and(|(head, _)| head.split_whitespace().count() == 1) =>
            {
                MemberPattern::parse(&format!("<{class}: * {}>", member.trim()))
            }
            _ => MemberPattern::parse(&format!("<{bare}>")),
        }?;
        let label = match category.trim() {
            "" | "NO_CATEGORY" => {
                let class = java_type(&pattern.class().alternatives()[0].to_string());
                format!("{}.{}", class.rsplit('.').next().unwrap_or(&class), pattern.names()[0])
            }
            category => category.to_owned(),
        };
        Ok(Self { pattern, label: label.replace(|character| !is_label_character(character), "-") })
    }

    fn add_source(&self, at: SourceAt, line: usize, draft: &mut Draft) -> Result<()> {
        if at == SourceAt::Result && self.pattern.returns_nothing() {
            draft.warn(line, "this source returns nothing, and a receiver cannot be a source; skipped");
            return Ok(());
        }
        let at = if self.pattern.is_field() { SourceAt::Field } else { at };
        draft.add_source(self.pattern.clone(), &self.label, at, None)
    }

    fn add_sink(&self, arguments: Arguments, draft: &mut Draft) -> Result<()> {
        let arguments = if self.pattern.is_field() { Arguments::default() } else { arguments };
        draft.add_sink(self.pattern.clone(), &self.label, arguments, None)
    }
}

/// Lines of the form `<signature> permissions -> _SOURCE_|CATEGORY`.
pub(super) fn read_list(text: &str, draft: &mut Draft) -> Result<()> {
    for (line, number) in text.lines().zip(1..) {
        // Lists are often joined, which leaves byte-order marks inside them.
        let line = line.trim_start_matches('\u{FEFF}').trim();
        if line.is_empty() || line.starts_with(['%', '#']) {
            continue;
        }
        match parse_line(line) {
            Ok((entry, is_source, is_sink)) => {
                if is_source {
                    entry.add_source(SourceAt::Result, number, draft)?;
                }
                if is_sink {
                    entry.add_sink(Arguments { receiver: true, ..Arguments::default() }, draft)?;
                }
            }
            Err(error) => draft.warn(number, format_args!("{error}; skipped")),
        }
    }
    Ok(())
}

fn parse_line(line: &str) -> Result<(Entry, bool, bool)> {
    let uncommented = line.split('%').next().unwrap_or(line);
    let Some((left, roles)) = uncommented.split_once("->") else {
        fail!("expected `-> _SOURCE_`, `-> _SINK_` or `-> _BOTH_` after the signature");
    };
    let (roles, category) = roles.split_once('|').unwrap_or((roles, ""));
    let (mut is_source, mut is_sink) = (false, false);
    if roles.trim().is_empty() {
        fail!("nothing follows the arrow");
    }
    for role in roles.split_whitespace() {
        match role.to_ascii_uppercase().as_str() {
            "_SOURCE_" => is_source = true,
            "_SINK_" => is_sink = true,
            "_BOTH_" => (is_source, is_sink) = (true, true),
            "_NONE_" => {}
            _ => fail!("`{role}` is not `_SOURCE_`, `_SINK_`, `_BOTH_` or `_NONE_`"),
        }
    }
    let signature = left.rfind('>').map_or(left, |end| &left[..=end]);
    Ok((Entry::parse(signature, category)?, is_source, is_sink))
}

/// The value that an `accessPath` element is about.
#[derive(Clone, Copy)]
enum Port {
    Base,
    Return,
    Parameter(usize),
}

/// An open `method` or `field` element.
struct OpenMember {
    entry: Entry,
    is_callback: bool,
    port: Option<Port>,
    leaks_receiver: bool,
    leaked_positions: Vec<usize>,
}

#[derive(Default)]
struct XmlState {
    category: String,
    member: Option<OpenMember>,
}

pub(super) fn read_xml(text: &str, draft: &mut Draft) -> Result<()> {
    let lines = LineIndex::new(text);
    let mut reader = Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    let mut state = XmlState::default();
    let mut depth = 0_usize;
    loop {
        let line = lines.line(reader.buffer_position() as usize);
        let place = || format!("line {line}");
        match reader.read_event().within(place)? {
            Event::Start(element) => {
                depth += 1;
                state.open(&element, line, draft).within(place)?;
            }
            Event::End(element) => {
                depth = depth.saturating_sub(1);
                state.close(element.name().0, draft).within(place)?;
            }
            Event::Eof if depth > 0 => fail!("line {line}: the file ends inside an element"),
            Event::Eof => return Ok(()),
            _ => {}
        }
    }
}

impl XmlState {
    fn open(&mut self, element: &BytesStart, line: usize, draft: &mut Draft) -> Result<()> {
        let attribute = |name| -> Result<String> {
            let Some(found) = element.try_get_attribute(name).map_err(Error::new)? else {
                return Ok(String::new());
            };
            Ok(found.normalized_value(XmlVersion::Implicit1_0).map_err(Error::new)?.trim().to_owned())
        };
        let flag = |name| match attribute(name)?.to_ascii_lowercase().as_str() {
            "true" | "1" => Ok(true),
            "false" | "0" | "" => Ok(false),
            other => fail!("`{name}` is `{other}`, not `true` or `false`"),
        };
        match (element.name().0, &mut self.member) {
            ("category", _) => {
                self.category =
                    Some(attribute("customId")?).filter(|id| !id.is_empty()).unwrap_or(attribute("id")?);
            }
            ("method" | "field", Some(_)) => fail!("a method or field is inside another"),
            ("method" | "field", None) => {
                let call_type = attribute("callType")?.to_ascii_lowercase();
                match Entry::parse(&attribute("signature")?, &self.category) {
                    Ok(_) if call_type == "return" => {
                        draft.warn(line, "`callType=\"return\"` is not supported; skipped")
                    }
                    Ok(entry) => self.member = Some(OpenMember::new(entry, call_type == "callback")),
                    Err(error) => draft.warn(line, format_args!("{error}; skipped")),
                }
            }
            ("base", Some(member)) => member.port = Some(Port::Base),
            ("return", Some(member)) => member.port = Some(Port::Return),
            // A `param` inside a condition has no access path, so its port is never used.
            ("param", Some(member)) => {
                member.port =
                    attribute("index")?.parse::<u8>().ok().map(|index| Port::Parameter(index.into()));
            }
            ("accessPath", Some(member)) => member.mark(flag("isSource")?, flag("isSink")?, line, draft)?,
            ("additionalFlowCondition", Some(_)) => {
                draft.warn(line, "the condition is ignored, so this sink always counts")
            }
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self, name: &str, draft: &mut Draft) -> Result<()> {
        if name == "category" {
            self.category.clear();
        }
        match self.member.take_if(|_| matches!(name, "method" | "field")) {
            Some(member) if member.leaks_receiver || !member.leaked_positions.is_empty() => {
                member.entry.add_sink(
                    Arguments {
                        receiver: member.leaks_receiver,
                        result: false,
                        listed: Some(member.leaked_positions),
                    },
                    draft,
                )
            }
            _ => Ok(()),
        }
    }
}

impl OpenMember {
    fn new(entry: Entry, is_callback: bool) -> Self {
        Self { entry, is_callback, port: None, leaks_receiver: false, leaked_positions: Vec::new() }
    }

    /// Takes in one access path. Its fields are dropped, so the whole object counts.
    fn mark(&mut self, is_source: bool, is_sink: bool, line: usize, draft: &mut Draft) -> Result<()> {
        if self.entry.pattern.is_field() {
            if is_sink {
                self.entry.add_sink(Arguments::default(), draft)?;
            }
            return if is_source { self.entry.add_source(SourceAt::Field, line, draft) } else { Ok(()) };
        }
        let arity = self.entry.pattern.arity().unwrap_or(usize::MAX);
        let Some(port) = self.port.filter(|port| !matches!(port, Port::Parameter(index) if *index >= arity))
        else {
            draft.warn(
                line,
                "this path is not inside a `base`, `return` or `param` with a valid index; skipped",
            );
            return Ok(());
        };
        match port {
            _ if !is_sink => {}
            Port::Base => self.leaks_receiver = true,
            Port::Parameter(index) => self.leaked_positions.push(index),
            Port::Return => draft.warn(line, "a result cannot be a sink; skipped"),
        }
        match port {
            _ if !is_source => {}
            Port::Base => draft.warn(line, "a receiver cannot be a source; skipped"),
            Port::Parameter(index) if self.is_callback => {
                self.entry.add_source(SourceAt::Parameter(index), line, draft)?
            }
            Port::Parameter(index) => self.entry.add_source(SourceAt::Argument(index), line, draft)?,
            Port::Return => self.entry.add_source(SourceAt::Result, line, draft)?,
        }
        Ok(())
    }
}
