"""The style sheets of a report in HTML: one for the report itself, and one more for a whole page."""

# Every rule is confined to the report, which may be set in a notebook or in someone else's page. It takes
# that page's type and colours.
STYLE = """.aspin table { border: solid; border-collapse: collapse; border-width: 2px 0; margin: 0 }
.aspin .scroll { margin: 1.2em 0 }
@media screen { .aspin .scroll { overflow-x: auto } }
.aspin caption { caption-side: top; font-style: italic; padding: .4em 0; text-align: left }
.aspin th, .aspin td { font-variant-numeric: lining-nums tabular-nums; padding: .1em .6em; text-align: right }
.aspin thead { border-bottom: 1px solid; display: table-header-group }
.aspin tbody { border-top: 1px solid; break-inside: avoid }
.aspin table.short { break-inside: avoid }
.aspin .assumption { border-left: 3px solid; font-weight: bold; padding-left: .7em }
.aspin p, .aspin h1, .aspin h2 { overflow-wrap: anywhere }
.aspin code { display: inline-block; font-variant-ligatures: none; white-space: pre-wrap }
.aspin .label { text-align: left }
.aspin .mark { display: inline-block; width: 0 }
.aspin h2, .aspin caption { break-after: avoid }
.aspin section { break-before: page }
.aspin .heading { break-after: avoid; text-align: center }
.aspin p.heading { margin: .2em 0 }
.aspin .panel { line-height: 1.2; margin: 0 auto; white-space: nowrap }
.aspin .panel caption { font-style: normal; text-align: center }
.aspin .panel th { font-weight: normal; padding: .3em .6em; text-align: center; vertical-align: bottom }
.aspin .panel td { padding: 0 .6em }
.aspin .panel th div { border-bottom: 1px solid; padding-bottom: .2em }
.aspin .panel tbody { border: 0 }
.aspin .panel tbody tr:first-child td { padding-top: .3em }
.aspin .panel tbody tr:last-child td { padding-bottom: .3em }
.aspin .panel sup { line-height: 0 }
.aspin .panel .centred { text-align: center }
.aspin .fraction { display: inline-block; text-align: left }
.aspin .wide th, .aspin .wide td { padding-left: .4em; padding-right: .4em }
.aspin .wide tr > :first-child { padding-right: 1em }
.aspin .guide, .aspin .foot { margin: 0 auto; max-width: 48em }
.aspin .foot { break-before: avoid; break-inside: avoid }
.aspin .guide p, .aspin .foot p { margin: .4em 0 }
.aspin .back { margin: 1em 0; text-align: right }
@media print { .aspin .back { display: none } }"""

# Windows, macOS and Linux each have one of these text faces, with the mathematics that matches it.
_FACES = 'Cambria, "STIX Two Text", "Latin Modern Roman", "Times New Roman", serif'
_TYPE = f"""body {{ font-family: {_FACES}; margin: 2em auto; max-width: 64em; padding: 0 1em }}
math {{ font-family: "Cambria Math", "STIX Two Math", "Latin Modern Math", math }}
.aspin h2.heading {{ font-size: 1.25em; margin-bottom: .5em }}
.aspin .panel sup {{ font-size: .7em }}
@page {{ font: 9pt {_FACES}; margin: 15mm; @bottom-center {{ content: counter(page) }} }}"""
_PAPER = """@media print {
body { font-size: 9.5pt; margin: 0; padding: 0 }
a { color: inherit; text-decoration: none }
.aspin .wide { font-size: .8em; line-height: 1.18 }
.aspin .guide, .aspin .foot { font-size: .9em }
}"""
# Heads stick to the nearest box that scrolls. Where tables fit across, that is the window. Where they may
# not, each scrolls both ways in a box no taller than the window, and its stub sticks too. It comes to rest
# at a whole column, so that the stub hides no minus sign, and a shadow lies on an edge with more beyond it.
_SCREEN = """@media screen {
.aspin .scroll { overflow: visible }
.aspin table { border-collapse: separate; border-spacing: 0; border-top: 0 }
.aspin thead { background: Canvas; position: sticky; top: 0; z-index: 2 }
.aspin thead tr:first-child > * { border-top: 2px solid }
.aspin thead tr:last-child > * { border-bottom: 1px solid }
.aspin table:not(.panel) tbody + tbody tr:first-child td { border-top: 1px solid }
.aspin section { border-top: 1px solid #bbb; margin-top: 2em }
}
@media screen and (max-width: 72em) {
body { margin: 1em auto; padding: 0 .6em; -webkit-text-size-adjust: 100%; text-size-adjust: 100% }
.aspin li { margin: .5em 0 }
.aspin .scroll { max-height: 85vh; overflow: auto; scroll-snap-type: x mandatory }
.aspin .scroll { background: linear-gradient(Canvas 0 0) right / 1em 100% no-repeat local,
  linear-gradient(Canvas 0 0) bottom / 100% 1em no-repeat local,
  linear-gradient(to left, #0003, #0000 1em), linear-gradient(to top, #0003, #0000 1em) }
.aspin table { width: max-content }
.aspin table:not(.panel) .label { max-width: 12em; overflow-wrap: anywhere }
.aspin .guide, .aspin .foot { overflow-x: auto }
.aspin .panel caption { text-align: left }
.aspin .panel caption span, .aspin .panel .label i { display: inline-block; left: 0; position: sticky }
.aspin .panel caption span { max-width: 90vw; white-space: normal }
.aspin .panel th div > * { left: 50vw; position: sticky; right: 30vw }
.aspin th[scope]:not(.stub) { scroll-snap-align: none start }
.aspin .panel thead td, .aspin .stub { background: Canvas; left: 0; position: sticky; z-index: 1 }
.aspin .stub { box-sizing: border-box; min-width: var(--width) }
.aspin .stub:nth-child(2) { left: var(--width) }
.aspin .stub:nth-child(3) { left: calc(2 * var(--width)) }
}"""
PAGE_STYLE = "\n".join([_TYPE, _PAPER, _SCREEN])
