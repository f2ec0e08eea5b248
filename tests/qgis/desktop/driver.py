"""Run by the QGIS desktop at start-up: plays a scene, notes what it saw, and exits.

A scene is a generator. It yields a condition, and goes on when that is true, so that QGIS's own
event loop runs all the while.
"""

import faulthandler
import json
import os
import sys
import traceback
from pathlib import Path

from qgis import utils
from qgis.core import QgsApplication, QgsProject, QgsSettings
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication, QMessageBox

sys.path.insert(0, os.environ["SCENES"])
import ended_threads
import importing
import revising
import scenes
from windows_locks import windows_locks

FOLDER = Path(os.environ["SCENE_FOLDER"])
SCENES = {**vars(scenes), **vars(ended_threads), **vars(revising), **vars(importing)}


def complain(text):
    with open(FOLDER / "errors.txt", "a", encoding="utf-8") as file:
        file.write(f"{text}\n")


def show_exception(kind, error, trace, *_, **__):
    complain("".join(traceback.format_exception(kind, error, trace)))


def on_message(text, tag, level):
    if tag == "Rain Regions" or "Traceback" in text:
        complain(text)


class Player:
    def __init__(self, name):
        self.name, self.seen, self.busy = name, {}, False
        self.scene = SCENES[name](FOLDER, self.seen)
        self.ready = lambda: True
        self.timer = QTimer()
        self.timer.timeout.connect(self.step)
        self.timer.start(50)

    def step(self):
        if isinstance(box := QApplication.activeModalWidget(), QMessageBox):
            complain(f"QGIS asked: {box.text()} {box.detailedText()}")
            # The answer could keep QGIS open for ever, and the test has failed already.
            os._exit(1)
        if self.busy:
            return
        self.busy = True
        try:
            if self.ready():
                self.ready = next(self.scene)
        except StopIteration:
            self.leave()
        except Exception:
            complain(traceback.format_exc())
            self.leave()
        self.busy = False

    def leave(self):
        self.ready = lambda: False
        (FOLDER / f"{self.name}.json").write_text(json.dumps(self.seen))
        QgsProject.instance().setDirty(False)
        QTimer.singleShot(0, utils.iface.actionExit().trigger)


utils.showException = sys.excepthook = show_exception
QgsApplication.messageLog().messageReceived.connect(on_message)
if not QgsSettings().contains("test/offline"):
    complain(f"QGIS has not read the offline settings. It reads {QgsSettings().fileName()}.")
    os._exit(1)
faulthandler.enable(2)
locks = windows_locks()
locks.__enter__()
player = Player(os.environ["SCENE"])
