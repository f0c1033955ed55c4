---------------------------- MODULE IOUtils ----------------------------
\* The environment, files, and other programs.
LOCAL INSTANCE _Host
LOCAL INSTANCE Integers
LOCAL INSTANCE Sequences
LOCAL INSTANCE TLC
IOEnv == _Compute("IOEnv", <<>>)
atoi(digits) == _Compute("atoi", <<digits>>)
zeroPadN(number, width) ==
  FoldElements(LAMBDA text, unused : "0" \o text, ToString(number), (Len(ToString(number)) + 1)..width)

Serialize(value, file, options) == _Act("Serialize", <<value, file, options>>)
Deserialize(file, options) == _Read("Deserialize", <<file, options>>)
IOSerialize(value, file, compress) == _Act("IOSerialize", <<value, file, compress>>)
\* A file shows by itself whether it is compressed.
IODeserialize(file, compressed) == _Read("IODeserialize", <<file>>)

IOEnvExec(variables, command) == _Act("IOExec", <<variables, command>>)
IOEnvExecTemplate(variables, template, values) == _Act("IOExecTemplate", <<variables, template, values>>)
IOExec(command) == IOEnvExec(<<>>, command)
IOExecTemplate(template, values) == IOEnvExecTemplate(<<>>, template, values)
=============================================================================
