//! The classes that a device provides: their hierarchy and the names of their members.
//!
//! The table joins API 17 and API 36, so it holds what has been removed as well as what is new.
//! `scripts/platform_table.py` writes it.

use std::cmp::Ordering;
use std::fmt;
use std::sync::LazyLock;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

const TABLE: &str = include_str!("../../rules/platform/classes.tsv");

/// The columns after the descriptor. Lists are separated by spaces, and members are sorted.
#[derive(Clone, Copy)]
enum Column {
    Flags,
    Supertypes,
    Methods,
    Fields,
}

/// The other columns of each line, by descriptor. They are searched as text, which keeps start-up short.
static ROWS: LazyLock<FxHashMap<&str, [&str; 4]>> = LazyLock::new(|| {
    let mut rows = FxHashMap::with_capacity_and_hasher(7000, FxBuildHasher);
    for line in TABLE.lines().filter(|line| !line.starts_with('#')) {
        let mut columns = line.split('\t');
        let mut next = || columns.next().unwrap_or("");
        rows.insert(next(), std::array::from_fn(|_| next()));
    }
    rows
});

/// A public class or interface of Android or its Java library.
#[derive(Clone, Copy)]
pub(crate) struct PlatformClass {
    descriptor: &'static str,
    row: &'static [&'static str; 4],
}

/// All the overloads of one name and arity in one class.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct PlatformMethod {
    /// Every overload is static.
    pub is_static: bool,
    /// Some overload may be overridden. True when in doubt.
    pub is_overridable: bool,
}

impl PlatformClass {
    pub fn find(descriptor: &str) -> Option<Self> {
        ROWS.get_key_value(descriptor).map(|(descriptor, row)| Self { descriptor, row })
    }

    fn all() -> impl Iterator<Item = Self> {
        ROWS.iter().map(|(descriptor, row)| Self { descriptor, row })
    }

    fn column(self, column: Column) -> &'static str {
        self.row[column as usize]
    }

    /// Whether a class of this name would be in the same package as a class that is on every device.
    pub fn shares_package(descriptor: &str) -> bool {
        static PACKAGES: LazyLock<FxHashSet<&str>> = LazyLock::new(|| {
            let everywhere = PlatformClass::all().filter(|class| class.is_on_every_device());
            everywhere.filter_map(|class| Some(class.descriptor().rsplit_once('/')?.0)).collect()
        });
        descriptor.rsplit_once('/').is_some_and(|(package, _)| PACKAGES.contains(package))
    }

    pub fn descriptor(self) -> &'static str {
        self.descriptor
    }

    /// `Object` for an interface, as in DEX, and `None` only for `Object`.
    pub fn superclass(self) -> Option<Self> {
        self.direct_supertypes().next()
    }

    /// The interfaces that it adds to those of its superclass and of each other.
    pub fn interfaces(self) -> impl Iterator<Item = Self> {
        self.direct_supertypes().skip(1)
    }

    fn direct_supertypes(self) -> impl Iterator<Item = Self> {
        self.column(Column::Supertypes).split(' ').filter_map(Self::find)
    }

    /// The class itself, then each of its supertypes once, nearest first.
    pub fn ancestry(self) -> Vec<Self> {
        let mut found = vec![self];
        let mut next = 0;
        while let Some(&class) = found.get(next) {
            for supertype in class.direct_supertypes() {
                if !found.contains(&supertype) {
                    found.push(supertype);
                }
            }
            next += 1;
        }
        found
    }

    /// Exact up to API 17. A newer class that nothing tells from an interface, such as one
    /// without a public constructor, counts as one.
    pub fn is_interface(self) -> bool {
        self.column(Column::Flags).contains('i')
    }

    /// Known only for the classes of API 17.
    #[cfg(test)]
    pub fn is_final(self) -> bool {
        self.column(Column::Flags).contains('f')
    }

    /// On the boot class path at both API levels, so it always shadows an app's copy.
    pub fn is_on_every_device(self) -> bool {
        self.column(Column::Flags).contains('e')
    }

    /// Looks among its own public and protected methods and constructors. The arity leaves out the receiver.
    pub fn declares_method(self, name: &str, arity: usize) -> Option<PlatformMethod> {
        let word = bisect(self.column(Column::Methods), |word| {
            let (own_name, rest) = word.split_once('/').unwrap_or((word, ""));
            let own_arity = || rest.trim_end_matches(['s', 'f']).parse().unwrap_or(0);
            own_name.cmp(name).then_with(|| own_arity().cmp(&arity))
        })?;
        Some(PlatformMethod { is_static: word.ends_with('s'), is_overridable: !word.ends_with(['s', 'f']) })
    }

    /// Whether [`Self::declares_method`] finds this name at any arity.
    pub fn declares_method_named(self, name: &str) -> bool {
        bisect(self.column(Column::Methods), |word| word.split('/').next().cmp(&Some(name))).is_some()
    }

    /// Looks among its own public and protected fields.
    pub fn declares_field(self, name: &str) -> bool {
        bisect(self.column(Column::Fields), |word| word.cmp(name)).is_some()
    }
}

/// Binary search over sorted ASCII words with a space between each two.
fn bisect(mut words: &str, compare: impl Fn(&str) -> Ordering) -> Option<&str> {
    while !words.is_empty() {
        let start = words[..words.len() / 2].rfind(' ').map_or(0, |space| space + 1);
        let (word, after) = words[start..].split_once(' ').unwrap_or((&words[start..], ""));
        words = match compare(word) {
            Ordering::Equal => return Some(word),
            Ordering::Less => after,
            Ordering::Greater => &words[..start.saturating_sub(1)],
        };
    }
    None
}

impl PartialEq for PlatformClass {
    fn eq(&self, other: &Self) -> bool {
        self.descriptor == other.descriptor
    }
}

impl Eq for PlatformClass {}

impl fmt::Debug for PlatformClass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.descriptor())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn class(name: &str) -> PlatformClass {
        PlatformClass::find(&crate::ir::descriptor(name)).unwrap()
    }

    #[test]
    fn every_row_is_linked_and_searchable() {
        assert!(TABLE.is_ascii());
        for found in PlatformClass::all() {
            assert_eq!(
                found.direct_supertypes().count(),
                found.column(Column::Supertypes).split_whitespace().count()
            );
            assert!(found.ancestry().contains(&class("java.lang.Object")), "{found:?}");
            assert!(found.interfaces().all(PlatformClass::is_interface), "{found:?}");
            assert!(
                found.column(Column::Fields).split_whitespace().all(|name| found.declares_field(name)),
                "{found:?}"
            );
            for (name, rest) in
                found.column(Column::Methods).split(' ').filter_map(|word| word.split_once('/'))
            {
                let arity = rest.trim_end_matches(['s', 'f']).parse().unwrap();
                assert!(found.declares_method(name, arity).is_some() && found.declares_method_named(name));
            }
        }
    }

    #[test]
    fn the_hierarchy_joins_both_levels() {
        assert_eq!(class("android.os.Bundle").superclass(), Some(class("android.os.BaseBundle")));
        assert_eq!(class("android.app.Service").superclass(), Some(class("android.content.ContextWrapper")));
        assert!(
            class("java.util.concurrent.CompletableFuture")
                .interfaces()
                .any(|interface| { interface == class("java.util.concurrent.CompletionStage") })
        );
        assert!(
            class("java.util.function.Function").is_interface()
                && !class("java.util.Optional").is_interface()
        );
        assert!(class("java.lang.String").is_final() && !class("java.lang.Thread").is_final());
        assert!(class("android.view.View$OnClickListener").is_on_every_device());
        for name in
            ["org.apache.http.conn.ssl.SSLSocketFactory", "junit.framework.Assert", "java.util.Optional"]
        {
            assert!(!class(name).is_on_every_device(), "{name}");
        }
        assert_eq!(PlatformClass::find("Lcom/example/Main;"), None);
    }

    #[test]
    fn members_have_their_java_names_and_arities() {
        let method = |owner, name, arity| {
            class(owner).declares_method(name, arity).map(|found| (found.is_static, found.is_overridable))
        };
        assert_eq!(method("android.app.Activity", "onCreate", 2), Some((false, true)));
        assert_eq!(method("android.app.Activity", "onCreate", 3), None);
        assert_eq!(method("android.app.Activity", "toString", 0), None);
        assert_eq!(method("android.os.AsyncTask", "execute", 1), Some((false, true)));
        assert_eq!(method("java.lang.Object", "getClass", 0), Some((false, false)));
        assert_eq!(method("java.lang.Object", "toString", 0), Some((false, true)));
        assert_eq!(method("java.lang.Thread", "<init>", 1), Some((false, false)));
        assert_eq!(method("java.nio.file.Paths", "get", 2), Some((true, false)));
        assert_eq!(method("java.util.function.Predicate", "and", 1), Some((false, true)));
        assert!(
            class("java.lang.System").declares_field("in")
                && !class("java.lang.System").declares_field("in_")
        );
    }
}
