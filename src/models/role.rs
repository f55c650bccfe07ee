//! The parts of a method's behaviour that depend on the app's constants, manifest or classes.

use serde::Deserialize;

/// Behaviour that effects cannot state, and that the analysis works out for each call.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Role {
    /// Sends its `Intent` or `Intent[]` argument to an activity.
    SendToActivity,
    /// Sends its `Intent` argument to a service.
    SendToService,
    /// Sends its `Intent` argument to broadcast receivers.
    SendToReceiver,
    /// Returns an intent that was sent to this component.
    ReceivedIntent,
    /// A callback whose `Intent` parameter was sent to this component.
    ReceivesIntent,
    /// Sets the class that an `Intent` or `ComponentName` names.
    NamesComponent,
    /// Limits an `Intent` to one package.
    NamesPackage,
    /// Returns the name of the app's own package.
    PackageName,
    /// Sets the action of an `Intent`.
    NamesAction,
    /// Registers its `BroadcastReceiver` argument.
    RegistersReceiver,
    /// Can switch on a component that the manifest disables.
    EnablesComponent,
    /// Returns the view of a layout that has the given id.
    FindsView,
    /// Can turn a text view into a password field.
    SetsInputType,
    /// Returns the string resource that has the given id.
    StringResource,
    /// Returns a number from 0 up to its argument.
    BoundedRandom,
    /// Continues a coroutine with the result of a suspended call. That call can also return the
    /// result directly, so the argument adds nothing but the results of all other coroutines.
    ResumesCoroutine,
    /// A method of a bundled library whose effects apply to all the fields of its first argument.
    Serializes,
    /// Returns the class that a string names.
    ClassForName,
    /// Returns the class of its receiver.
    GetClass,
    /// Looks up a method by name.
    GetMethod,
    /// Looks up a constructor.
    GetConstructor,
    /// Looks up a field by name.
    GetField,
    /// Returns all the methods, constructors or fields of a class.
    ListMembers,
    /// Creates an object from a class or constructor.
    NewInstance,
    /// Calls a reflected method.
    InvokeMethod,
    /// Reads a reflected field.
    ReadField,
    /// Writes a reflected field.
    WriteField,
    /// Returns a method or variable handle.
    FindHandle,
    /// Creates an atomic updater for a field given by name.
    FieldUpdater,
    /// Creates an object whose methods go to an `InvocationHandler`.
    Proxy,
    /// Loads bytecode from outside the app's DEX files.
    LoadsCode,
    /// Loads a native library.
    LoadsNative,
}
