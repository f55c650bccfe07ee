//! Random programs, and random edits to them.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::sync::LazyLock;

use crate::facts::identity::mix;
use crate::{App, Models, Policy, Settings};

const CLASSES: usize = 5;
const NAMES: usize = 2;

pub(super) struct Dice(pub u64);

impl Dice {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        (mix(mix(0, self.0), 1) % bound as u64) as usize
    }

    fn one_of<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.below(choices.len())]
    }
}

struct Class {
    is_present: bool,
    /// An earlier class, or else `Base`.
    parent: Option<usize>,
    has_spare_field: bool,
    /// What a method returns that others branch on, so that their facts depend on its body.
    flag: usize,
    /// Bodies by their heading.
    methods: BTreeMap<String, Vec<String>>,
}

pub(super) struct Program {
    classes: Vec<Class>,
    /// The bodies of the activities' `onCreate`.
    entries: [Vec<String>; 2],
    is_declared: [bool; 2],
    /// Which class comes first in the text, which renumbers every name.
    rotation: usize,
    settings: usize,
}

fn statement(dice: &mut Dice) -> String {
    let (to, from) = (dice.one_of(&["a", "b"]), dice.one_of(&["a", "b"]));
    let (class, name) = (dice.below(CLASSES), dice.below(NAMES));
    match dice.below(22) {
        0 => format!("{to} = SOURCE"),
        1 => format!("{to} = virtual <android.telephony.TelephonyManager: String getLine1Number()>(null)"),
        2 | 3 => format!("SINK(\"tag\", {from})"),
        4..=7 => format!("{to} = static <C{class}: String s{name}(String,Base)>({from}, o)"),
        8..=10 => format!("{to} = virtual <Base: String v{name}(String,Base)>(o, {from}, o)"),
        11 | 12 => format!("o = new C{class}"),
        13 => format!("<C{class}: String cell> = {from}"),
        14 => format!("{to} = <C{class}: String cell>"),
        15 => format!("o.<Base: String held> = {from}"),
        16 => format!("{to} = o.<Base: String held>"),
        17 => dice.one_of(&["<Base: Base shared> = o", "o = <Base: Base shared>"]).to_owned(),
        18 => format!("k = static <C{class}: int flag()>(); if k == 0 goto end"),
        19 => format!("{to} = virtual <Object: String toString()>(o)"),
        20 => format!("static <Base: void hidden(String)>({from})"),
        _ => format!("{to} = virtual <String: String concat(String)>(a, b)"),
    }
}

fn body(dice: &mut Dice) -> Vec<String> {
    (0..1 + dice.below(5)).map(|_| statement(dice)).collect()
}

fn heading(kind: usize, name: usize) -> String {
    match kind {
        0 => format!("static String s{name}(String a, Base o)"),
        1 => format!("public String v{name}(String a, Base o)"),
        _ => "public String toString()".to_owned(),
    }
}

/// The built-in policy, one that numbers its labels otherwise and has fewer sources, and the options.
static SETTINGS: LazyLock<[Settings; 4]> = LazyLock::new(|| {
    let file = tempfile::NamedTempFile::new().unwrap();
    let policy = "version = 1\n[[source]]\nlabel = 'device-id'\nmembers = ['android.telephony.TelephonyManager.getDeviceId']\n\
                  [[sink]]\nlabel = 'log'\nmembers = ['android.util.Log.i']\n[[sanitizer]]\nmembers = ['C1.s0']";
    std::fs::write(&file, policy).unwrap();
    let narrow = Settings::new(Policy::read(&file).unwrap(), Models::built_in());
    [super::settings(), narrow, super::settings().all_methods(true), super::settings().implicit(true)]
});

impl Program {
    pub fn new(dice: &mut Dice) -> Self {
        let mut class = |number: usize| {
            let mut methods: BTreeMap<_, _> = (0..NAMES).map(|name| (heading(0, name), body(dice))).collect();
            methods.insert(heading(1, dice.below(NAMES)), body(dice));
            let parent = dice.below(number + 1).checked_sub(1);
            Class { is_present: true, parent, has_spare_field: false, flag: dice.below(2), methods }
        };
        let classes = (0..CLASSES).map(&mut class).collect();
        let entries = [(); 2].map(|()| [vec!["a = SOURCE".to_owned()], body(dice), body(dice)].concat());
        Self { classes, entries, is_declared: [true, false], rotation: 0, settings: 0 }
    }

    /// Makes one edit, and names its kind.
    pub fn edit(&mut self, dice: &mut Dice) -> &'static str {
        let number = dice.below(CLASSES);
        let class = &mut self.classes[number];
        let (kind, ()) = match dice.below(18) {
            0 | 1 => {
                let heading = heading(1 + dice.below(4) / 3, dice.below(NAMES));
                if class.methods.remove(&heading).is_none() {
                    class.methods.insert(heading, body(dice));
                }
                ("override", ())
            }
            2 => ("superclass", class.parent = dice.below(number + 1).checked_sub(1)),
            3 => ("class", class.is_present ^= true),
            4 => ("field", class.has_spare_field ^= true),
            5 => ("constant", class.flag ^= 1),
            6 => ("manifest", self.is_declared[usize::from(dice.below(4) > 0)] ^= true),
            7 => ("settings", self.settings = dice.below(SETTINGS.len())),
            8 => ("order", self.rotation = number),
            _ => {
                let bodies = self.classes.iter_mut().flat_map(|class| class.methods.values_mut());
                let mut bodies: Vec<_> = bodies.chain(&mut self.entries).collect();
                let body = bodies.swap_remove(dice.below(bodies.len()));
                let at = dice.below(body.len() + 1);
                match dice.below(2) {
                    0 if at < body.len() => ("removal", _ = body.remove(at)),
                    _ => ("insertion", body.insert(at, statement(dice))),
                }
            }
        };
        kind
    }

    pub fn settings(&self) -> &'static Settings {
        &SETTINGS[self.settings]
    }

    pub fn text(&self) -> String {
        let mut text =
            "class Base { String held; static Base shared; static native void hidden(String a)\n".to_owned();
        (0..NAMES).for_each(|name| writeln!(text, "{} {{ return \"\" }}", heading(1, name)).unwrap());
        text += "}\n";
        for number in (0..CLASSES).map(|number| (number + self.rotation) % CLASSES) {
            let Class { is_present: true, parent, has_spare_field, flag, methods } = &self.classes[number]
            else {
                continue;
            };
            let parent = parent.map_or("Base".to_owned(), |parent| format!("C{parent}"));
            let spare = if *has_spare_field { "Object spare;" } else { "" };
            writeln!(text, "class C{number} extends {parent} {{ {spare} static String cell").unwrap();
            writeln!(text, "static int flag() {{ return {flag} }}").unwrap();
            for (heading, body) in methods {
                let start = if heading.ends_with("()") { "o = this; a = o.<Base: String held>" } else { "" };
                writeln!(text, "{heading} {{ {start}\nb = \"\"\n{}\nend: return a }}", body.join("\n"))
                    .unwrap();
            }
            text += "}\n";
        }
        for (number, body) in self.entries.iter().enumerate() {
            writeln!(
                text,
                "class Main{number} extends android.app.Activity {{ void onCreate(android.os.Bundle state) {{"
            )
            .unwrap();
            writeln!(
                text,
                "a = \"\"; b = \"\"; o = new Base\n{}\nend: SINK(\"tag\", b) }} }}",
                body.join("\n")
            )
            .unwrap();
        }
        text
    }

    pub fn app(&self) -> App {
        let declared = ["Main0", "Main1"].into_iter().zip(self.is_declared).filter(|(_, is)| *is);
        super::app(&self.text(), &Vec::from_iter(declared.map(|(name, _)| name)))
    }
}
