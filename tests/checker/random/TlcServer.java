// Runs TLC on each spec whose path arrives on standard input, and prints its output and "END OF RUN".
// TLC keeps state in static fields, so what one run leaves in them is cleared before the next.

import java.io.*;
import java.lang.reflect.Field;
import java.nio.file.*;
import java.util.*;
import util.*;

public class TlcServer {
    public static void main(String[] arguments) throws Exception {
        PrintStream replies = System.out;
        BufferedReader requests = new BufferedReader(new InputStreamReader(System.in));
        for (String spec; (spec = requests.readLine()) != null; ) {
            ByteArrayOutputStream output = new ByteArrayOutputStream();
            ToolIO.out = ToolIO.err = new PrintStream(output, true);
            System.setOut(ToolIO.out);
            System.setErr(ToolIO.out);
            try {
                run(Paths.get(spec));
            } catch (Throwable failure) {
                ToolIO.out.println("Error: " + failure);
            }
            replies.println(output);
            replies.println("END OF RUN");
            replies.flush();
        }
        Runtime.getRuntime().halt(0);
    }

    static void run(Path spec) throws Exception {
        forgetDefinitions();
        tlc2.TLCGlobals.mainChecker = null;
        reset(tlc2.tool.liveness.LiveWorker.class, "errFoundByThread", -1);
        reset(tlc2.util.BufferedRandomAccessFile.class, "numAvailBuffs", 0);
        String states = Files.createTempDirectory("states").toString();
        tlc2.TLC tlc = new tlc2.TLC();
        tlc.setResolver(new SimpleFilenameToStream(spec.getParent().toString()));
        List<String> flags = new ArrayList<>(List.of("-metadir", states, "-fp", "0", "-fpmem", "0.01", "-nowarning"));
        // An older TLC has a flag in the place of this keyword.
        String config = Files.readString(spec.resolveSibling("Random.cfg"));
        Files.writeString(spec.resolveSibling("Tlc.cfg"), config.replace("CHECK_DEADLOCK FALSE", ""));
        if (config.contains("CHECK_DEADLOCK FALSE")) {
            flags.add("-deadlock");
        }
        flags.addAll(List.of("-config", "Tlc.cfg", spec.toString()));
        tlc.handleParameters(flags.toArray(new String[0]));
        tlc.process();
        FileUtil.deleteDir(states, true);
    }

    static void reset(Class<?> owner, String name, int value) throws Exception {
        Field field = owner.getDeclaredField(name);
        field.setAccessible(true);
        field.setInt(null, value);
    }

    // Each name remembers its slot among the variables or the definitions of the last spec.
    static void forgetDefinitions() throws Exception {
        Field table = InternTable.class.getDeclaredField("table");
        table.setAccessible(true);
        for (UniqueString name : (UniqueString[]) table.get(UniqueString.internTbl)) {
            if (name != null) {
                name.setLoc(-1);
            }
        }
    }
}
