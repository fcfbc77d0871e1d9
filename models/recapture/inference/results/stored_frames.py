"""DataFrames as plain JSON values, and back."""

from typing import Any

import pandas as pd


def store_frame(frame: pd.DataFrame) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "type": str(column.dtype),
            "values": column.astype(object).where(column.notna(), None).tolist(),
            "levels": column.cat.categories.tolist() if column.dtype == "category" else None,
        }
        for name, column in frame.items()
    ]


def restore_frame(stored: list[dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            column["name"]: pd.Series(
                column["values"],
                dtype=column["type"]
                if column["levels"] is None
                else pd.CategoricalDtype(column["levels"]),
            )
            for column in stored
        }
    )
