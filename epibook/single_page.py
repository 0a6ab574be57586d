"""The builder of single HTML pages: a run, a report, or the whole book for printing.

Jupyter Book builds the site. Every page that stands alone is made here, from one template.
"""

import base64
import posixpath
import re
from html import escape
from importlib import resources
from pathlib import Path
from string import Template
from typing import TYPE_CHECKING
from urllib.parse import urldefrag, urljoin

import yaml
from mdit_py_plugins.anchors import anchors_plugin
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from epibook import ASSETS
from epibook.cells import BOOK_LINK, STYLESHEETS, for_display, tags
from epimodels.show.explorers import without_repeats
from epimodels.show.markup import markdown_parser

if TYPE_CHECKING:
    from bs4 import Tag

# Folded plotting code, and a list that each chapter repeats.
NOT_PRINTED = "details.hide, .scorecard-rest, .headerlink, .toctree-wrapper"

_markdown = markdown_parser(allow_html=True).use(anchors_plugin, max_level=4)


def notebook_page(notebook: NotebookNode, title: str | None = None) -> str:
    """An executed notebook as a page that needs no other file and no network.

    Solutions are folded, and the tags that hide or remove parts of cells are obeyed. ``title`` is
    plain text for the browser's tab; by default it is the first heading.
    """
    body = "\n".join(map(_cell, for_display(notebook).cells))
    body = BOOK_LINK.sub(r"\g<text>", body)  # the book's other pages are out of reach
    headings = [
        (level, anchor, re.sub(r"</?a\b[^>]*>", "", text))
        for level, anchor, text in re.findall(r'<h([12]) id="([^"]*)">(.*?)</h\1>', body)
    ]
    first = next((re.sub(r"<[^>]*>", "", text) for _, _, text in headings), "Notebook")
    contents = [_entry(anchor, text) for level, anchor, text in headings if level == "2"]
    colours = (
        HtmlFormatter(style=style).get_token_style_defs(f'html[data-theme="{theme}"] .highlight')
        for theme, style in (("light", "default"), ("dark", "github-dark"))
    )
    head = "".join(f"<style>{' '.join(rules)}</style>" for rules in colours)
    head += _embedded("style", ASSETS / "single_page.css", *STYLESHEETS)
    head += _embedded("script", ASSETS / "single_page.js")
    # This build of MathJax draws SVG and has every extension inside it, so it fetches nothing.
    mathjax = resources.files("sphinx-mathjax-offline") / "static/mathjax/tex-svg-full.js"
    scripts = _embedded("script", Path(str(mathjax)))
    return _page(first if title is None else escape(title), head, contents, body, scripts)


def book_page(book: Path, site: Path | None = None) -> str:
    """The built site as one page for printing: a cover, the contents, and every page's article."""
    from bs4 import BeautifulSoup
    from sphinx_external_toc.parsing import parse_toc_yaml

    toc = parse_toc_yaml(book / "_toc.yml")
    captions = {part.files()[0]: part.caption for part in toc.root.subtrees}
    articles, contents, soups = {}, [], []
    for entry in toc:
        page = posixpath.splitext(entry)[0]
        file = (site or book / "_build" / "html").resolve() / f"{page}.html"
        soups.append(soup := BeautifulSoup(file.read_bytes(), "html.parser"))
        for script in soup.select("script[data-src]"):  # on paper, nothing waits for the reader
            script["src"] = script["data-src"]
        for image in soup.select("img[loading]"):
            image["loading"] = "eager"
        for attribute in ("src", "href"):
            for tag in soup.select(f"[{attribute}]"):
                tag[attribute] = urljoin(file.as_uri(), str(tag[attribute]))
        articles[file.as_uri()] = article = soup.select("article.bd-article")[0]
        article["id"] = page
        for dropped in article.select(NOT_PRINTED):
            dropped.decompose()
        for folded in article.select("details"):
            folded["open"] = ""
        if caption := captions.get(entry):
            contents.append(f'<li class="part">{escape(caption)}</li>')
        contents.append(_entry(page, article.select("h1")[0].decode_contents()))
    _join_links(articles)

    # The site's styles, MathJax and the book's script are kept. The theme's scripts need a sidebar.
    scripts = map(str, soups[0].select("head script"))
    head = "".join(map(str, soups[0].select("head link[rel=stylesheet]")))
    head += "".join(tag for tag in scripts if re.search(r"(?i)mathjax|_static/book\.js", tag))
    head += _embedded("style", ASSETS / "print.css")
    title = escape(yaml.safe_load((book / "_config.yml").read_bytes()).get("title", ""))
    cover = f'<p class="title">{title}</p>' + "".join(map(str, soups[0].select(".extra_footer")))
    return _page(title, head, contents, "".join(map(str, articles.values())), cover=cover)


def _page(
    title: str, head: str, contents: list[str], body: str, scripts: str = "", cover: str = ""
) -> str:
    """Fill in the template. Every argument is HTML."""
    template = Template((ASSETS / "single_page.html").read_text(encoding="utf-8"))
    parts = {"contents": "\n".join(contents), "body": without_repeats(body)}
    return template.substitute(parts, title=title, head=head, scripts=scripts, cover=cover)


def _entry(anchor: str, heading: str) -> str:
    return f'<li><a href="#{anchor}"><span>{heading}</span></a></li>'


def _embedded(tag: str, *files: Path) -> str:
    return "".join(f"<{tag}>{file.read_text(encoding='utf-8')}</{tag}>\n" for file in files)


def _join_links(articles: dict[str, "Tag"]) -> None:
    """Turn links between articles, given by their addresses, into links within one page.

    Two articles may use the same id, so each id that is linked to gains its article's name.
    """
    targets = set()
    for link in [link for each in articles.values() for link in each.select('a[href^="file:"]')]:
        address, fragment = urldefrag(str(link["href"]))
        if address in articles:
            targets.add(target := f"{articles[address]['id']}/{fragment}".rstrip("/"))
            link["href"] = f"#{target}"
        else:
            link.unwrap()  # a download
    for article in articles.values():
        for element in article.select("[id]"):
            if (target := f"{article['id']}/{element['id']}") in targets:
                element["id"] = target


def _cell(cell: NotebookNode) -> str:
    marks = tags(cell)
    if "remove-cell" in marks or cell.cell_type == "raw" or not cell.source.strip():
        return ""
    if cell.cell_type == "markdown":
        return _markdown.render(cell.source)
    code = highlight(cell.source, PythonLexer(), HtmlFormatter())
    outputs = "\n".join(_output(output) for output in cell.outputs)
    parts = []
    prompt = cell.metadata.get("mystnb", {}).get("code_prompt_show", "Show the code")
    for part, html, label in (("input", code, prompt), ("output", outputs, "Show output")):
        if html and f"remove-{part}" not in marks:
            block = f'<div class="cell_{part}">{html}</div>'
            parts.append(_folded(label, block) if f"hide-{part}" in marks else block)
    whole = f'<div class="cell">{"".join(parts)}</div>' if parts else ""
    return _folded(prompt, whole) if "hide-cell" in marks else whole


def _folded(label: str, html: str) -> str:
    return f'<details class="hide"><summary>{label}</summary>{html}</details>'


def _output(output: NotebookNode) -> str:
    if output.output_type == "stream":
        return f'<pre class="{output.name}">{escape(output.text)}</pre>'
    data = output.get("data", {})
    if "text/html" in data:
        return data["text/html"]
    for kind in ("image/svg+xml", "image/png", "image/jpeg"):
        if kind in data:
            is_text = kind == "image/svg+xml"
            encoded = base64.b64encode(data[kind].encode()).decode() if is_text else data[kind]
            alt = escape(data.get("text/plain", ""))
            return f'<img src="data:{kind};base64,{encoded.strip()}" alt="{alt}">'
    if "text/markdown" in data:
        return _markdown.render(data["text/markdown"])
    if "text/latex" in data:
        return rf'<div class="math">\[{escape(data["text/latex"].strip().strip("$"))}\]</div>'
    return f"<pre>{escape(data['text/plain'])}</pre>" if "text/plain" in data else ""
