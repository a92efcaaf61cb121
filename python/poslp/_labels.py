"""Matches a pandas Series to the rows or the columns of a DataFrame."""

from collections.abc import Mapping
from typing import Any

import numpy as np


def is_frame(value: Any) -> bool:
    return hasattr(value, "columns") and hasattr(value, "index")


def _only_counts(labels: Any) -> bool:
    """Whether these are the labels that pandas gives when it is given none."""
    return type(labels).__name__ == "RangeIndex" and labels.start == 0 and labels.step == 1


def along(matrix: Any, axis: str, values: Any, name: str) -> Any:
    """The values in the order of a DataFrame's `index` or `columns`, if both have labels."""
    if is_frame(values) and 1 in values.shape:
        values = values.iloc[:, 0] if values.shape[1] == 1 else values.iloc[0]
    if not is_frame(matrix) or not hasattr(values, "reindex") or np.ndim(values) != 1:
        return values
    wanted, given = getattr(matrix, axis), values.index
    are_comparable = wanted.dtype.kind in "iu" and given.dtype.kind in "iu"
    if wanted.equals(given) or ((_only_counts(wanted) or _only_counts(given)) and not are_comparable):
        return values
    if not (wanted.is_unique and given.is_unique):
        raise ValueError(f"{name} cannot be matched to the matrix's {axis}, since a label comes twice")
    for label in wanted[~wanted.isin(given)][:1]:
        raise ValueError(f"{name} has no value for {label!r}; give {name}.to_numpy() to go by its order")
    return values.reindex(wanted)


def names_along(matrix: Any, axis: str) -> list[str] | None:
    """The labels of a DataFrame's `index` or `columns`, if they can serve as names."""
    labels = getattr(matrix, axis) if is_frame(matrix) else None
    are_names = labels is not None and all(isinstance(label, str) for label in labels) and labels.is_unique
    return list(getattr(matrix, axis)) if are_names else None


def options_along(matrix: Any, options: Mapping[str, Any]) -> dict[str, Any]:
    """The options, with those that have a value for each row or column in the order of a DataFrame's."""
    axes = {"integer": "columns", "start_primal": "columns", "start_dual": "index"}
    return {name: along(matrix, axes[name], value, name) if name in axes else value for name, value in options.items()}


def in_vertex_order(matrix: Any) -> Any:
    """A DataFrame whose rows and columns are the same vertices, with both in the order of its rows."""
    if not is_frame(matrix) or matrix.index.equals(matrix.columns):
        return matrix
    is_permuted = matrix.index.is_unique and len(matrix.index) == len(matrix.columns)
    return matrix[matrix.index] if is_permuted and matrix.index.isin(matrix.columns).all() else matrix


def refuse_long_form(costs: Any) -> None:
    """A DataFrame is a grid of costs, which one with a line for each pair or a column of names is not."""
    is_whole = [costs.iloc[:, at].dtype.kind in "iu" for at in range(costs.shape[1])]
    has_text = [costs.iloc[:, at].map(lambda cell: isinstance(cell, str)).any() for at in range(costs.shape[1])]
    is_unnamed = costs.index.name is None and costs.index.dtype.kind in "iu"
    has_headings = all(isinstance(heading, str) for heading in costs.columns)
    if costs.shape[1] >= 3 and has_headings and (is_unnamed or any(has_text)):
        first, second, third, *others = costs.columns
        may_name = all(whole or text for whole, text in zip(is_whole[:2], has_text[:2], strict=True))
        repeats = costs[first].duplicated().any() or costs[second].duplicated().any()
        if others:
            # Costs repeat too, but in a wide table seldom this often.
            repeats = len(costs) > costs.shape[1] and 2 * costs[first].nunique() <= len(costs)
        measures = ("cost", "price", "score", "profit", "value", "weight")
        is_measure = any(heading.lower() in measures for heading in (third, *others))
        if may_name and (has_text[1] or is_measure or (repeats and not costs.duplicated([first, second]).any())):
            raise ValueError(
                f"costs may have a line for each pair; give costs.pivot(index={first!r}, columns={second!r}, "
                f"values={third!r}) if so, or costs.to_numpy() if it is a grid"
            )
    for heading, is_text in zip(costs.columns, has_text, strict=True):
        words = str(heading).lower().replace(" ", "_").split("_")
        if is_text or (is_unnamed and words[-1] in ("id", "name", "index")):
            raise ValueError(f"the column {heading!r} holds names, and not costs; give costs.set_index({heading!r})")
