//! Expected values: what the C++ standard makes of each pair.

use super::{Class, Code};

#[track_caller]
fn is_same(a: &str, b: &str) -> bool {
    Code::of(a).text == Code::of(b).text
}

#[test]
fn what_changes_no_result_is_no_edit() {
    for (a, b) in [
        ("x = 1; // one\n/* two */ y = \"/* \";", "x=1;y=\"/* \";"),
        ("#include \"a/b.h\"\n#pragma once\nint x;", "int x;"),
        ("#ifndef A_H\n#define A_H\nint x;\n#endif // A_H", "int x;"),
        ("#if 0\nit's\n#ifdef X\n#endif\n#else\nint x;\n#endif", "int x;"),
        ("register int k; void f() override; using Base::g;", "int k; void f();"),
        ("{ EV_INFO << \"a;b\" << x << endl; y = 1; }", "{ y = 1; }"),
        ("{ std::cout << std::setw(3) << x; printf(\"%d\", x); y = 1; }", "{ y = 1; }"),
        ("{ if (a.isUp()) EV_LOG(1) << a->getPower().get() << b.size(); y = 1; }", "{ y = 1; }"),
        ("{ if (x > 1) EV << x; y = 1; }", "{ y = 1; }"),
        ("{ if (x) { EV << 1; } else if (z) EV << 2; else { EV << 3; } y = 1; }", "{ y = 1; }"),
        ("{ if (x) y = 1; else EV << 1; }", "{ if (x) y = 1; else { EV << 2; EV << 3; } }"),
        ("{ if (x) EV << 1; else y = 1; }", "{ if (x) { } else y = 1; }"),
        (
            "namespace flora { f(flora::A, \"flora::B\"); }",
            "namespace a::b { f(a::b::A, \"a::b::B\"); };",
        ),
        ("namespace flora { f(\"flora::B\"); }", "f(\"B\");"),
        ("import inet.common.Units; namespace flora; class A {}", "namespace own; class A {}"),
    ] {
        assert!(is_same(a, b), "{a}\n{}\n{}", Code::of(a).text, Code::of(b).text);
    }
}

#[test]
fn what_can_change_a_result_is_an_edit() {
    for (a, b) in [
        ("x = 127.41;", "x = 127.4;"),
        ("x = \"a b\";", "x = \"ab\";"),
        ("x = a - -b;", "x = a--b;"),
        ("#define N 1\nint x;", "#define N 2\nint x;"),
        ("#ifdef FAST\nint x;\n#endif", "int x;"),
        ("#ifndef N\n#define N 1\n#endif", ""),
        ("{ LEVEL << 1; }", "{ }"),
        ("{ EV << count++; }", "{ }"),
        ("{ std::cout << uniform(0, 1); }", "{ }"),
        ("{ if (dblrand() < 0.1) EV << 1; }", "{ }"),
        ("{ if (x) EV << 1; y = 1; }", "{ if (x) y = 1; }"),
        ("{ while (x) EV << 1; y = 1; }", "{ while (x) y = 1; }"),
        (
            "{ if (a) if (b) x = 1; else EV << 1; else y = 1; }",
            "{ if (a) if (b) x = 1; else y = 1; }",
        ),
        ("{ EV << getRNG(0)->doubleRand() << poisson(3); }", "{ }"),
        ("{ EV << addWallLoss(loss); }", "{ }"),
        ("{ if (Blocker::apply(&loss)) EV << 1; }", "{ }"),
        ("{ if (issue()) EV << 1; }", "{ }"),
        // The renamed FLoRa no longer knows its gateways.
        ("namespace flora { f(\"flora::B\"); }", "namespace my::flora { f(\"flora::B\"); }"),
        ("namespace flora { f(\"flora::B\"); }", "namespace own { f(\"flora::B\"); }"),
    ] {
        assert!(!is_same(a, b), "{a}");
    }
}

#[test]
fn modules_and_includes_are_listed() {
    let code = Code::of(
        "#include <a/b.h>\n#include \"..\\C_m.h\"\nnamespace x { namespace y { void f() {} \
         Define_Module(A); } }\nDefine_Module(z::B);\n// Define_Module(C);",
    );
    let class =
        |namespace: &str, name: &str| Class { namespace: namespace.into(), name: name.into() };
    assert_eq!(code.modules, [class("x::y", "A"), class("z", "B")]);
    assert_eq!(code.includes, ["b.h", "C_m.h"]);
}
