"""Pictures on a sheet, such as the institution's logo."""

import io
import struct
from dataclasses import dataclass
from typing import Any

from engine.errors import InputError

_SCREEN_DPI = 96


@dataclass(frozen=True)
class Picture:
    """A PNG or JPEG file whose top left corner is at a cell. Its printed size is in pixels."""

    content: bytes
    row: int
    column: int
    width: float
    height: float


def fitted(content: bytes, row: int, column: int, width: int, height: int) -> Picture:
    """Return the picture at the largest size that keeps its proportions inside a box of pixels."""
    image = _image(content)
    scale = min(width / image.width, height / image.height)
    return Picture(content, row, column, scale * image.width, scale * image.height)


def insert(sheet: Any, picture: Picture) -> None:
    """Add the picture to an XlsxWriter worksheet."""
    image = _image(picture.content)
    # XlsxWriter first scales a picture by the resolution that its file states.
    scales = {
        "x_scale": picture.width / image.width * image.x_dpi / _SCREEN_DPI,
        "y_scale": picture.height / image.height * image.y_dpi / _SCREEN_DPI,
    }
    sheet.insert_image(picture.row, picture.column, image, scales | {"object_position": 2})


def _image(content: bytes) -> Any:
    from xlsxwriter.exceptions import XlsxWriterException
    from xlsxwriter.image import Image

    try:
        if content.startswith((b"\x89PNG", b"\xff\xd8")):
            return Image(io.BytesIO(content))
    except (XlsxWriterException, struct.error):
        pass
    raise InputError(
        "The picture is not a PNG or JPEG file, or it is damaged.",
        "La imagen no es un archivo PNG o JPEG, o está dañada.",
    )
