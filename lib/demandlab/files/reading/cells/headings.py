"""What a column's heading says that it holds."""

import re
from functools import lru_cache

from demandlab.files.reading.cells.words import UNIT_WORDS, plain

QUALIFIERS = (
    "no nr num number calendar cal fiscal financial fin nth iso of the end ending ended start "
    "starting beginning commencing posting accounting reporting name key id "
    "order invoice billing transaction at"
)
# A role is settled by the first of these that has one of the heading's words.
ROLE_WORDS = {
    "price": "price prices preis prix precio prezzo prijs einzelpreis unitprice rate discount tax "
    "taxes vat mwst cost costs margin percent pct flag promo promotion onpromotion holiday "
    "isholiday temperature cpi inventory balance onhand",
    "money": "revenue revenues amount amt value turnover takings umsatz betrag wert montant "
    "importe money gross profit subtotal eur usd gbp",
    "quantity": "qty quantity quantities units unitssold demand volume count pieces pcs sold "
    "menge anzahl absatz stuck stuckzahl quantite qte cantidad unidades quantita quantidade "
    "aantal antal ilosc количество",
    "sales": "sales orders shipments shipped consumption usage ventes ventas vendite actual "
    "actuals visitors visits customers transactions",
    "document": "transaction trans txn receipt invoice order ticket bill check cheque document doc "
    "booking line row index unnamed customer client email user cashier employee till register "
    "terminal pos batch lot serial phone zip postcode hour minute table seat waiter server staff "
    "operator salesperson room member account session bon beleg rechnung auftrag bestellung kunde "
    "kunden kasse card facture commande factura pedido",
    "product": "product item sku material matnr part article artikel produkt produit producto "
    "articulo prodotto articolo produto lineitem variant unique series stock stockcode ean upc "
    "gtin barcode asin plu description desc",
    "group": "store shop branch outlet site plant warehouse location depot region country dept "
    "department category group family class type brand channel vendor supplier filiale werk lager "
    "magasin tienda",
}
CODE_WORDS = "id no nr nbr num number nummer numero code key ref reference sku ean upc gtin"
NAME_WORDS = "name title description desc"
IDENTIFYING = ("document", "product", "group", "code")


@lru_cache(maxsize=1024)
def unit_named(heading: str) -> str | None:
    """The kind of period that a heading such as "Order date" or "Week no." names."""
    words = [word for word in _words(heading) if word not in QUALIFIERS.split()]
    if words[-1:] and (words[-1] in ("date", "fecha") or words[-1].endswith("datum")):
        return "date"
    units = [
        next((unit for unit, names in UNIT_WORDS.items() if word in names.split()), None)
        for word in words
    ]
    if not units or None in units:
        return None
    finer = [unit for unit in units if unit != "year"] or units
    if "date" in units or units == ["year", "month"]:
        return "date"
    return finer[0] if len(finer) == 1 or finer == ["day", "month"] else None


def is_fiscal(heading: str) -> bool:
    return bool({"fy", "fiscal", "financial", "geschaftsjahr", "gj"} & set(_words(heading)))


@lru_cache(maxsize=1024)
def role_named(heading: str) -> str | None:
    """A key of ROLE_WORDS, "code" for any other identifier, or None if the heading does not say."""
    words = _words(heading)
    if words == ["y"] or words[:2] in (["number", "of"], ["no", "of"]):
        return "quantity"
    roles = [next((r for r in ROLE_WORDS if word in ROLE_WORDS[r].split()), None) for word in words]
    if roles[-1:] != ["price"] and None in roles and not {"per", "of", "in"} & set(words):
        roles = [None if role == "price" else role for role in roles]  # "Holiday cards"
    coded = is_code(heading)
    for role in ROLE_WORDS:
        if role in roles and role not in IDENTIFYING and not coded:
            return role
    # "Store 12" and "Product A" are one store's or product's demand, not lists of them.
    others = {word for word, role in zip(words, roles, strict=True) if role is None}
    if not coded and (others - set(NAME_WORDS.split()) or re.search(r"(?<!: )\d", heading)):
        return None
    named = [role for role in ("document", "group", "product") if role in roles]
    if "sales" in roles and not named:
        return "document"
    return named[0] if named else "code" if coded else None


def is_code(heading: str) -> bool:
    """Does it end as "Item no." or "Artikelnummer" does? "Number" alone may well be demand."""
    words = _words(heading)
    if heading.endswith("#") or not words or words == ["number"]:
        return heading.endswith("#")
    if re.search(r"\d$", heading) and not re.search(r"(?i)(ean|upc|gtin)\W?\d\d?$", heading):
        return False  # "SKU-104" is one product
    return words[-1] in CODE_WORDS.split() or words[-1].endswith(("nr", "nummer"))


def _words(heading: str) -> list[str]:
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)
    compound = (
        r"^(year|artikel|material|order|invoice|item|product|store)(?=week|nr|nummer|no$|id$)"
    )
    return re.findall(r"[^\W\d_]+", re.sub(compound, r"\1 ", plain(apart)))
