//! Entry points: the objects that Android creates because the manifest or a layout names them.

use smallvec::SmallVec;

use super::UnitKind;
use super::emitter::{Emitter, NOTHING};
use super::library::Bindings;
use super::sites::CaveatKind;
use crate::ir::{MethodRefId, descriptor};
use crate::models::{Models, Role};
use crate::package::{Component, ComponentKind, Manifest};
use crate::platform::PlatformClass;
use crate::policy::Member;
use crate::program::{ClassId, MethodId, Program};
use crate::rules::Way;
use crate::rules::domain::{Class, Var};

/// What holds of the app as a whole.
pub(super) struct Components {
    /// The components that can run, with their classes.
    pub enabled: Vec<(ClassId, Component)>,
    missing: Vec<String>,
    /// Lambdas made by `invoke-custom` implement interfaces without a class.
    pub has_dynamic_lambdas: bool,
    /// Code can turn a text field into a password field.
    pub sets_input_types: bool,
    pub is_renamed: bool,
}

impl Components {
    pub fn new(program: &Program, manifest: Option<&Manifest>, models: &Models) -> Self {
        let uses = roles_in_use(program, models, &[Role::EnablesComponent, Role::SetsInputType]);
        let mut components = Self {
            enabled: Vec::new(),
            missing: Vec::new(),
            has_dynamic_lambdas: program.names().find_type(super::members::LAMBDA_FACTORY).is_some(),
            is_renamed: super::privacy::is_renamed(program, models),
            sets_input_types: uses.contains(&Role::SetsInputType),
        };
        let declared = manifest.into_iter().flat_map(|manifest| &manifest.components);
        for component in
            declared.filter(|component| component.enabled || uses.contains(&Role::EnablesComponent))
        {
            match program.class_named(&descriptor(&component.class)) {
                Some(class) => components.enabled.push((class, component.clone())),
                None => components.missing.push(component.class.clone()),
            }
        }
        components
    }
}

/// Which of these roles belong to a method that the app's code refers to.
fn roles_in_use(program: &Program, models: &Models, wanted: &[Role]) -> Vec<Role> {
    let names = program.names();
    let patterns: Vec<_> = models
        .calls
        .iter()
        .filter(|(_, model)| model.role.is_some_and(|role| wanted.contains(&role)))
        .collect();
    let mut used = Vec::new();
    let mut matches_by_name = vec![None; names.name_count()];
    for called in (0..names.method_count() as u32).map(|id| names.method(MethodRefId(id))) {
        let name = names.name(called.selector.name);
        let is_named =
            || patterns.iter().any(|(pattern, _)| pattern.names().iter().any(|glob| glob.matches(name)));
        if program.app_class(called.class).is_some()
            && program.platform_base(called.class) == program.object_type()
            || !*matches_by_name[called.selector.name.index()].get_or_insert_with(is_named)
        {
            continue;
        }
        let proto = names.proto(called.selector.proto);
        let parameters: Vec<_> = proto.parameters.iter().map(|&ty| names.descriptor(ty)).collect();
        let member = Member {
            owners: &program.owners(called.class),
            name,
            parameters: Some(&parameters),
            result: names.descriptor(proto.result),
        };
        used.extend(models.call(&member).and_then(|model| model.role));
    }
    used
}

impl Emitter<'_> {
    pub(super) fn root_unit(&mut self) {
        let (subject, program) = (self.subject, self.subject.program());
        for (class, component) in &subject.components.enabled {
            self.create_outside(*class);
            if component.kind == ComponentKind::Instrumentation {
                // A test runner finds its tests by scanning the app's classes.
                self.create_annotated_classes();
            }
        }
        for class in &subject.components.missing {
            match PlatformClass::find(&descriptor(class)) {
                Some(known) if known.descriptor() == "Landroid/app/NativeActivity;" => {
                    self.caveat(CaveatKind::Native, Some(class))
                }
                Some(_) => {}
                None => self.caveat(CaveatKind::MissingClass, Some(class)),
            }
        }
        for name in &subject.app.0.unread_code {
            self.caveat(CaveatKind::UnreadCode, Some(name));
        }
        let named = subject.manifest().into_iter().flat_map(|manifest| &manifest.named_classes);
        for class in named
            .chain(&subject.resources().classes)
            .filter_map(|name| program.class_named(&descriptor(name)))
        {
            if !subject.traits(program.class(class).name).stateless {
                self.create_outside(class);
            }
        }
        if subject.open_world {
            self.start_everything();
        }
    }

    fn create_annotated_classes(&mut self) {
        let (subject, program) = (self.subject, self.subject.program());
        for class in program.class_ids() {
            let is_annotated = |ty: crate::ir::TypeId| {
                subject
                    .settings
                    .models
                    .is(crate::models::Trait::EntryPoint, &[program.names().descriptor(ty)])
            };
            let chain = program.superclasses(program.class(class).name).map_while(|ty| program.app_class(ty));
            if chain
                .flat_map(|class| program.methods_of(class))
                .any(|method| program.method(method).annotations.iter().copied().any(is_annotated))
            {
                self.create_outside(class);
            }
        }
    }

    fn start_everything(&mut self) {
        let (subject, program) = (self.subject, self.subject.program());
        for method in (0..program.method_count() as u32).map(MethodId) {
            self.facts.starts(subject.method_unit(method));
        }
        for class in program.class_ids().filter(|&class| program.is_concrete(class)) {
            if !subject.is_lambda(program.class(class).name) {
                self.facts.allocates(Class(class.0));
            }
            self.facts.starts(subject.unit(UnitKind::Callbacks(class)));
        }
    }

    /// Code out of sight creates an instance of `class` with any of its constructors, and keeps it.
    pub(super) fn create_outside(&mut self, class: ClassId) -> Var {
        let program = self.subject.program();
        if !program.is_concrete(class) {
            self.initialize(class);
            return NOTHING;
        }
        let ty = program.class(class).name;
        let object = self.typed(ty);
        self.allocate(object, ty);
        self.expose(object, Way::Forward);
        for constructor in program.methods_called(class, "<init>") {
            let arguments: SmallVec<[Var; 4]> =
                program.proto(constructor).parameters.iter().map(|&ty| self.typed(ty)).collect();
            self.call_method(
                constructor,
                &Bindings { receiver: Some(object), arguments: &arguments, result: None },
                false,
            );
        }
        object
    }
}
