"""What a run, a batch, a watch and the window keep in their `Store`, and how it is read back.

| Entry | Content |
|---|---|
| `review` | The footage's files and fingerprint, and the settings. |
| `marks`, `more marks`, `absent marks` | A reviewer's marks. |
| `fit/KEY/…` | Each segment of the model, for a `fit_key`. |
| `detections/KEY/…`, `masks/KEY/…` | Each chunk's detections and their masks, for a `mask_key`. |
| `track/…` | Each object's boxes and camera poses, named after their content. |
| `results`, `results/…` | The objects and events that the folder's tables list. |
| `findings`, `findings/…` | Those that the window has found, perhaps under other settings. |
| `labels/MODEL` | What a detector has said of each track. |
| `counts`, `kept/…` | A watch's open intervals, and the clips that its saved reviews keep. |
"""
