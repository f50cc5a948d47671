//! What a front end knows of the paths that runs will take. None of it changes a result.

primitives! { "hint";
    /// Starts a path that most programs never take. See [`Builder::seldom`](crate::typed::Builder::seldom).
    SELDOM() -> (), Always(TypeId::VOID) => || (), Inlined(Seldom);
}
