import pytest

from lexcomp.cli.dispatch import dispatch
from lexcomp.cli.toolkit.showing import _table
from lexcomp.grammar.table import Filling, Template, WordTable
from lexcomp.lexicon.explorer import explorer_page
from support.browser import CHROMIUM, browser
from support.helpers import GOLDEN
from support.lexicons import learned
from support.logs import log_archive
from support.voices import record

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="there is no chromium on PATH")

WORDS = "#rows > * > :first-child"
SELECTED = "#rows > [aria-selected=true] > :first-child"


def table_of(surfaces, representations=None, **columns):
    """A table in which each word is rarer than the one before it."""
    size = len(surfaces)
    defaults = {"counts": range(size, 0, -1), "category": [0] * size, "context": [0] * size}
    return WordTable(surfaces.__getitem__, representations or [[]] * size, **defaults | columns)


CATS = table_of(
    ["t", "a", "c", " ", "at", "cat", "cat ", "Cat"],
    [[], [], [], [], [1, 0], [2, 4], [5, 3], [2, 4]],
    category=[0, 0, 1, 0, 0, 1, 1, 1],
    history=[4, 2.5, 2.25],
)


TIMINGS = table_of(
    ["t", "⟨0⟩", "t⟨0⟩⟨1⟩⟨0⟩"],
    [[], [], [0, 1]],
    slots=[[], [0], [0, 1, 0]],
    fillings={0: Filling(3, "07", "250", [("12", 0.5), ("07", 0.25)])},  # class 1 was not sampled
    templates=[
        Template("took ⟨0⟩ of ⟨1⟩", 1200, [Filling(3, "07", "250", [("12", 0.5), ("07", 0.25)])]),
        Template("done", 2, []),
    ],
)
FILLING = "⟨0⟩ 3 fillers, 07 to 250: 12 (50%), 07 (25%)"


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    with browser(tmp_path_factory.mktemp("profile")) as page:
        yield page


@pytest.fixture
def show(page, tmp_path):
    def show(table, name="toy.lex"):
        (tmp_path / "page.html").write_text(explorer_page(table, name), "utf-8")
        page.visit(tmp_path / "page.html")

    return show


def test_a_learned_lexicon_is_shown_without_a_network(page, show):
    table = learned().table()
    show(table)
    commonest = [row["word"].translate({32: "␣", 10: "↵"}) for row in table.rows(10)]
    assert page.texts(WORDS)[:10] == commonest
    assert len(page.texts("#history circle")) == len(table.history)
    assert sum(event["method"] == "Network.requestWillBeSent" for event in page.events) == 1


@pytest.mark.parametrize("level", ["top", "word"])
def test_a_spoken_word_is_played_from_the_page(page, tmp_path, level):
    for seed in range(3):
        record(tmp_path / f"in/<b>{seed}.flac", seed, words=12, rate=22_050)
    models, output = GOLDEN / "models", tmp_path / "page.html"
    explore = "explore", models / "spoken.lex", "--level", level, "--audio", tmp_path / "in"
    arguments = *explore, "--acoustic-model", models / "chords-2.lxa", "-o", output
    assert dispatch(list(map(str, arguments))) == 0
    page.visit(output)
    page.press("/", *"tuka", "Enter")
    assert page.texts(SELECTED) == ["tuka"]
    assert [text[:5] for text in page.texts(".clip")] == ["▶ <b>"] * 3
    page.click(".clip")
    played = "new Promise(done => setInterval(p => p.ended && done(p.duration), 20, $('player')))"
    assert 0.3 < page.value(played) < 0.8
    requests = [e["params"] for e in page.events if e["method"] == "Network.requestWillBeSent"]
    assert all(each["request"]["url"].startswith(("file:", "data:")) for each in requests)


def test_filtering_has_smart_case_and_takes_spaces(page, show):
    show(CATS)
    for query, found in {
        "cat": ["cat", "cat␣", "Cat"],
        "C": ["Cat"],
        "t ": ["cat␣"],
        "z": [],
    }.items():
        page.click("h1")
        page.press("/", *query)
        assert page.texts(WORDS) == found
    assert page.texts("#matches") == ["0 words"]


def test_a_heading_sorts_and_then_reverses(page, show):
    show(CATS)
    page.click("#head > :nth-child(4) button")
    assert page.texts("[aria-sort=descending]") == ["Length"]
    assert page.texts(WORDS)[:4] == ["cat␣", "cat", "Cat", "at"]
    page.click("#head > :nth-child(4) button")
    assert page.texts(WORDS)[-2:] == ["Cat", "cat␣"]


def test_a_word_opens_with_its_tree_and_the_words_built_on_it(page, show):
    show(CATS)
    page.click("#row-5")
    assert page.texts(".tree .chip") == ["cat", "c", "at", "a", "t"]
    assert page.texts("#word .chips .chip") == ["cat␣"]
    page.click(".tree .node .node:last-child > .chip")
    assert page.texts("h2") == page.texts(SELECTED) == ["at"]
    assert page.texts("#word .chips .chip") == ["cat", "Cat"]


def test_the_keyboard_reaches_words_categories_and_history(page, show):
    show(CATS)
    page.press("/", "Enter", "ArrowDown", "ArrowDown")
    assert page.texts("h2") == ["c"]
    page.press(*["Tab"] * (len(page.texts("#head button")) + 1), "ArrowRight", "Tab", "Enter")
    assert page.texts("#scope") == ["× category 0"]
    assert page.texts(WORDS) == ["t", "a", "␣", "at"]
    page.click("#scope")
    assert len(page.texts(WORDS)) == 8
    page.click("#word-tab")
    page.press("ArrowLeft")
    assert "2.25" in page.texts("[role=tabpanel]:not([hidden]) text")


def test_what_a_table_lacks_is_not_offered(page, show):
    show(table_of(["a", "b"]))
    assert page.texts("#head button") == ["Word", "Count", "Bits", "Length"]
    assert page.texts("[role=tab]:not([hidden])") == ["Word"]
    show(table_of([]))
    assert page.texts("#matches") == ["0 words"]


def test_meanings_are_shown_and_can_be_searched(page, show):
    show(table_of(["dog", "cats"], meanings=[[], ["FELINE", "PLURAL"]]))
    page.press("/", *"plural", "Enter")
    assert page.texts("#rows .wide") == ["cats", "FELINE PLURAL"]
    assert "FELINE PLURAL" in page.texts("#word")[0]


def test_markup_stays_text(page, show):
    markup = ["</script><script>window.ran=1</script>", "<!--<script>", "<b>&amp;", "{{data}}"]
    unseen = {"a b\n": "a␣b↵", "\0\u202e\udc80": "‹00›‹202E›‹DC80›"}
    show(table_of([*markup, *unseen], meanings=[[markup[0]]] * 6), name=markup[0])
    assert page.texts(WORDS) == [*markup, *unseen.values()]
    assert page.texts("h1") == page.texts("title") == page.texts("h2") == markup[:1]
    assert page.value("[window.ran, document.querySelector('b')]") == [None, None]


def test_templates_come_first_and_open_to_show_their_fillers(page, show):
    show(TIMINGS)
    assert page.texts("[role=tab]:not([hidden])") == ["Word", "Templates"]
    assert page.texts("[role=tab][aria-selected=true]") == ["Templates"]
    assert page.texts("#templates summary") == ["1,200 lines took ⟨0⟩ of ⟨1⟩", "2 lines done"]
    assert page.texts("#templates [open] .filling") == []
    page.click("#templates summary")
    assert page.texts("#templates [open] .filling") == [FILLING]


def test_a_word_with_slots_says_once_what_fills_each(page, show):
    show(TIMINGS)
    page.click("#row-2")
    assert page.texts("[role=tabpanel]:not([hidden]) h3")[0] == "Slots"
    assert page.texts("#word .filling") == [FILLING]
    page.click("#row-0")
    assert "Slots" not in page.texts("#word h3")


def test_the_templates_of_an_archive_are_shown(page, show, tmp_path):
    (tmp_path / "a.lxz").write_bytes(log_archive())
    table = _table(str(tmp_path / "a.lxz"), "top", has_templates=True)
    show(table)
    assert page.texts("#templates .surface") == [template.text for template in table.templates]
    assert "a dead <b>end" in page.texts("#templates")[0]
    assert page.value("document.querySelector('b')") is None


def test_markup_in_a_template_or_a_filler_stays_text(page, show):
    markup = "</script><script>window.ran=1</script><b>&amp;{{data}}<!--"
    fillings = {0: Filling(1, markup, markup, [(markup, 1)])}
    templates = [Template(markup, 2, [fillings[0]])]
    show(table_of(["⟨0⟩"], slots=[[0]], fillings=fillings, templates=templates))
    assert page.texts("#templates .surface") == [markup]
    assert [text.count(markup) for text in page.texts(".filling")] == [3, 3]
    assert page.value("[window.ran, document.querySelector('b')]") == [None, None]


@pytest.mark.parametrize("size", [50_000, 300_000])  # the second is taller than a list may be
def test_only_the_rows_in_view_of_a_large_lexicon_exist(page, show, size):
    surfaces = [f"w{number}" for number in range(size)]
    show(table_of(surfaces, [[], *[[0, 0]] * (size - 1)]))
    page.value("document.getElementById('list').scrollTop = 1e9")
    assert page.texts(WORDS)[-1] == surfaces[-1]
    page.press("/", "Enter")
    assert page.texts(SELECTED) == surfaces[:1]
    assert page.value("document.querySelectorAll('*').length") < 500
    page.press("End")
    assert page.texts(SELECTED) == surfaces[-1:]
    page.press("/", *"w49999")
    assert page.texts(WORDS) == ["w49999"]


def test_flat_words_are_shown_in_context_and_without_trees(page, tmp_path):
    lexicon, text, path = (tmp_path / name for name in ("toy.lex", "toy.txt", "page.html"))
    learned().save(lexicon)
    word = learned().words("word")[0][0]
    text.write_text(f"déjà {word} <b>\n" * 9, "utf-8")
    arguments = ["explore", lexicon, "--level", "word", "-fo", path]
    assert dispatch(list(map(str, arguments)), "lexzip") == 0
    page.visit(path)
    assert "--text" in page.texts("#word")[0]
    assert "terminal" not in page.texts("#word")[0] + page.texts("#summary")[0]
    assert page.texts("#rows > :first-child > :last-child") == [str(len(word))]
    assert dispatch(list(map(str, [*arguments, "--text", text])), "lexzip") == 0
    page.visit(path)
    assert page.texts(".example") == [f"déjà {word} <b>"]
    page.click(".example > button")
    assert page.texts("#word h2") == page.texts(".example > mark") == ["déjà"]
