"""The tables that describe a line or its vehicles, and the English and French for their columns."""

from taktline.formats.model_columns import TaskVocabulary
from taktline.formats.tables.headings import Vocabulary
from taktline.formats.tables.table import Layout

_STATION = (
    "station_id station_no station_number workstation workstation_id workstation_no "
    "work_center work_centre assigned_station poste poste_de_travail no_poste "
    "current_station current_workstation present_station actual_station work_station_no "
    "stn ws poste_actuel"
)
_NAME = "description label nom libelle designation intitule"
_TAKT = "takt_time cycle_time temps_takt temps_de_cycle"
_OPERATOR = "operator_id operator_no worker operateur"
_MODEL = "models model_id product_model modele modeles"
_ORDER = {
    "after": "predecessors predecessor immediate_predecessors preds pred precedence "
    "predecessor_ids predecessor_tasks immediate_predecessor immediate_predecessor_task "
    "preceding_tasks preceded_by depends_on dependencies follows must_follow prerequisites "
    "predecesseurs predecesseur anteriorites antecedents taches_precedentes apres",
    "successors": "successor immediate_successors immediate_successor succs succ successor_ids "
    "followers immediate_followers followed_by precedes must_precede following_tasks "
    "successeurs successeur taches_suivantes",
}
_SHIFT = {
    "name": "shift shift_name equipe nom",
    "start": "from begin debut",
    "end": "to finish fin",
    "breaks": "break pauses pause",
}

TASKS = Layout(
    "tasks",
    TaskVocabulary(
        {
            "id": "task_id task_no task_number operation_id operation_no id_tache no_tache "
            "code_tache identifiant task tache operation op element work_element "
            "code ref no n numero "
            "op_code op_no op_id op_number operation_code operation_number task_code element_no "
            "element_id activity_id step_no step tasks operations activity process "
            "task_name task_names operation_name activity_name process_name",
            "name": f"task_name task_description {_NAME} task tache operation element work_element "
            "task_names operation_name operation_description activity_name activity",
            "duration": "task_time standard_time std_time processing_time duree temps_standard "
            "temps_operatoire operation_time element_time time temps seconds secondes minutes "
            "cycle_time temps_de_cycle sam smv sams smvs standard_minute_value task_times "
            "task_duration activity_time process_time work_content op_time ct standard std",
            "station": _STATION,
            **_ORDER,
            "allowed": "allowed_stations stations_allowed eligible_stations possible_stations "
            "postes_autorises postes_possibles stations_autorisees autorises",
            "instruction": "instructions work_instruction consigne consignes",
            "move_cost": "cout_de_deplacement cout_deplacement",
            "option": "options variant variante",
            "when": "rule rules regle",
            "model": _MODEL,
            "operator": _OPERATOR,
            "operators": "allowed_operators eligible_operators operateurs_autorises",
            "side": "cote",
            "skill": "skills required_skill qualification competence habilitation",
            "reported": "tool_reports signalee",
            "deviation": "standard_deviation std_dev ecart_type",
            "together": "together_with same_station_as",
            "apart": "apart_from",
            "drift": "derive",
            "takt": "takt_time temps_takt",
        }
    ),
    required=("id", "duration|times"),
)
_ARCS = Vocabulary({"id": " ".join(TASKS.vocabulary.keys["id"]), **_ORDER})
ARCS = Layout("arcs", _ARCS, required=("id", "after|successors"))
PAIRS = Layout("arcs", _ARCS, required=("after", "successors"))
SPACING = Layout(
    "spacing rules",
    Vocabulary(
        {
            "option": "",
            "max": "maximum at_most n au_plus",
            "window": "out_of p fenetre sur",
            "station": _STATION,
            "priority": "prio priorite",
            "weight": "poids",
        }
    ),
    required=("option", "max", "window"),
)
READERS = Layout(
    "readers",
    Vocabulary({"reader": "reader_id lecteur", "antenna": "antenne port", "station": _STATION}),
    required=("reader", "station"),
)
SHIFTS = Layout(
    "shifts",
    Vocabulary({**_SHIFT, "days": "day jours jour"}),
    required=("name", "start", "end"),
)
EXTRA_SHIFTS = Layout(
    "extra_shifts",
    Vocabulary({"date": "", **_SHIFT}),
    required=("date", "start", "end"),
    unless=(TASKS, Layout("weekly shifts", Vocabulary({"days": "jours"}), required=("days",))),
)
HOLIDAYS = Layout(
    "holidays",
    Vocabulary({"holiday": "holidays jour_ferie jours_feries fermeture fermetures"}),
    required=("holiday",),
)
STATIONS = Layout(
    "stations",
    Vocabulary(
        {
            "station": f"{_STATION} id",
            "name": f"station_name {_NAME}",
            "operators": "crew operateurs",
            "drift": "derive",
        }
    ),
    required=("station", "name|operators|drift"),
)
OPERATORS = Layout(
    "operators",
    Vocabulary(
        {
            "station": _STATION,
            "operator": _OPERATOR,
            "skills": "skill qualifications competences habilitations",
            "name": f"operator_name {_NAME}",
        }
    ),
    required=("operator", "station", "skills"),
)
RELIEF = Layout(
    "relief operators",
    Vocabulary(
        {
            "relief": "relief_operator relief_id renfort",
            "name": f"relief_name {_NAME}",
            "stations": "postes",
            "walk": "walk_time walking_time marche temps_de_marche",
            "skills": "skill qualifications competences habilitations",
            "covers": "remplace",
        }
    ),
    required=("relief", "stations|walk"),
    unless=(TASKS, STATIONS),
)
STATION_TIMES = Layout(
    "station times",
    Vocabulary({"task": "task_id tache", "station": _STATION, "time_there": "temps_au_poste"}),
    required=("task", "station", "time_there"),
)
LINE_SETTINGS = Vocabulary(
    {
        "id": "line line_id ligne",
        "name": "line_name nom",
        "takt": _TAKT,
        "stations": "postes",
        "timezone": "fuseau fuseau_horaire",
        "clock": "horloge",
        "breaks": "pauses",
        "tags": "",
        "reports": "",
        "tolerance": "",
        "hysteresis": "",
        "grace": "",
        "reader_timeout": "",
        "mode": "",
        "escalate_after": "",
        "adapt": "",
        "order": "",
        "max_moves": "",
        "stop_cost": "",
        "time_limit": "",
        "history_days": "",
        "input_days": "",
        "input_megabytes": "",
        "drift": "derive",
        "reading.disorder": "",
        "reading.faint": "",
        "risk.variation": "",
        "risk.worth": "",
        "risk.handling": "",
        "risk.notice": "",
    }
)
VEHICLES = Layout(
    "vehicles",
    Vocabulary(
        {
            "product": "product_id vehicle vehicle_id vin serial serial_number produit vehicule "
            "car car_id ident id order commande",
            "options": "option option_list features equipements",
            "colour": "color paint paint_color paint_colour couleur teinte",
            "model": _MODEL,
            "carrier": "carrier_id pallet skid epc tag rfid support palette luge",
            "due": "due_date delivery_date deadline echeance date_de_livraison",
        }
    ),
    required=("product",),
)
MODELS = Layout(
    "models",
    Vocabulary(
        {"model": _MODEL, "share": "mix quantity qty demand part quantite", "options": "option"}
    ),
    required=("model", "share"),
    unless=(VEHICLES,),
)
