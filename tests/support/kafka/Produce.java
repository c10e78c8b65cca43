import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.util.Properties;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.StringSerializer;

/** Kafka's own producer. It takes one command a line, and answers each with "ok". */
public class Produce {
    public static void main(String[] arguments) throws Exception {
        var commands = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        KafkaProducer<String, String> producer = null;
        for (String command; (command = commands.readLine()) != null; ) {
            String[] words = command.split("\t");
            switch (words[0]) {
                case "open" -> {
                    if (producer != null) producer.close();
                    var settings = new Properties();
                    for (int i = 1; i < words.length; i += 2) settings.put(words[i], words[i + 1]);
                    var text = new StringSerializer();
                    producer = new KafkaProducer<>(settings, text, text);
                    if (settings.containsKey("transactional.id")) producer.initTransactions();
                }
                case "send" -> producer.send(new ProducerRecord<>(words[1], words[2])).get();
                case "begin" -> producer.beginTransaction();
                case "commit" -> producer.commitTransaction();
                case "abort" -> producer.abortTransaction();
                default -> throw new IllegalArgumentException(command);
            }
            System.out.println("ok");
        }
    }
}
