"""The register map as C, as Python and as a Markdown table."""

from collections.abc import Mapping

from wsaf_rtl.bus.registers import Register, RegisterMap

_ACCESS = {
    "identity": "read",
    "status": "read",
    "command": "write",
    "setting": "setting",
    "direct": "direct",
    "sticky": "sticky",
    "state": "buffer",
}


def c_definitions(registers: RegisterMap, prefix: str) -> str:
    blocks = []
    for register in registers.values():
        span, (first, *_) = register.span, register.reset
        macros = {"ADDR": f"0x{register.address:03X}u"}
        if register.kind == "identity":
            macros["VALUE"] = f"0x{first:08X}u"
        elif not register.flags:
            macros |= {"BITS": f"{span.width}", "FRAC": f"({span.frac})"}
        if register.count > 1:
            macros["COUNT"] = f"{register.count}"
        elif register.kind == "setting":
            macros["RESET"] = f"{first}u"
        macros |= {flag.upper(): f"0x{mask:X}u // {text}" for flag, mask, text in register.flags}
        name = f"{prefix}_{register.name}".upper()
        lines = [f"// {register.meaning} ({_ACCESS[register.kind]}, {span})"]
        blocks.append("\n".join(lines + [f"#define {name}_{k} {v}" for k, v in macros.items()]))
    return "\n\n".join(blocks)


def python_definitions(registers: RegisterMap) -> str:
    lines = [
        f'    "{r.name}": Register(0x{r.address:03X}, "{r.kind}", {r.count}, {r.span.low}, '
        f"{r.span.high}, {r.span.frac}, { ({flag: mask for flag, mask, _ in r.flags}) }),\n"
        for r in registers.values()
    ]
    identity = {r.name: r.reset[0] for r in registers.values() if r.kind == "identity"}
    return f"REGISTERS = {{\n{''.join(lines)}}}\nIDENTITY = {identity}\n"


def markdown_table(maps: Mapping[str, RegisterMap]) -> str:
    """A column of formats for each of the named maps."""
    merged = {r.address: r for registers in maps.values() for r in registers.values()}
    rows = [["Address", "Name", "Access", "Meaning", *maps], ["---"] * (4 + len(maps))]
    for address, register in sorted(merged.items()):
        formats = [_format(registers.get(register.name)) for registers in maps.values()]
        name, access = register.name, _ACCESS[register.kind]
        rows.append([f"0x{address:03X}", f"`{name}`", access, register.meaning, *formats])
        for flag, mask, text in register.flags:
            rows.append(["", f"bit {mask.bit_length() - 1}, `{flag}`", "", text, *[""] * len(maps)])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def _format(register: Register | None) -> str:
    if register is None:
        return "absent"
    value = register.reset[0]
    if register.kind == "identity":
        return f"0x{value:08X}" if value >> 16 else str(value)
    if register.count > 1:
        return f"{register.count} × {register.span}"
    return f"{register.span}, reset {value}" if register.kind == "setting" else str(register.span)
