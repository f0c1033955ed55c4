---------------------------- MODULE Json ----------------------------
\* Values to and from JSON. The nd forms have one value on each line.
LOCAL INSTANCE _Host
ToJson(value) == _Compute("ToJson", <<value>>)
ToJsonArray(value) == _Compute("ToJsonArray", <<value>>)
ToJsonObject(value) == _Compute("ToJsonObject", <<value>>)
JsonDeserialize(file) == _Read("JsonDeserialize", <<file>>)
ndJsonDeserialize(file) == _Read("ndJsonDeserialize", <<file>>)
JsonSerialize(file, value) == _Act("JsonSerialize", <<file, value>>)
ndJsonSerialize(file, items) == _Act("ndJsonSerialize", <<file, items>>)
=============================================================================
